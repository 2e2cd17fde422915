/** For what may well fail, such as a symbol that only some systems have. */
export function optional<Value>(find: () => Value): Value | undefined {
  try {
    return find();
  } catch {
    return undefined;
  }
}
