/**
 * Whether `parts`, with a wildcard between each two, cover something of `length`. The first and last are
 * anchored, and the earliest place for each other one is always the best, so nothing is ever retried.
 */
export function fitsInOrder<Part extends { length: number }>(
  parts: Part[],
  length: number,
  fitsAt: (part: Part, start: number) => boolean,
  find: (part: Part, from: number) => number,
): boolean {
  const [first, last] = [parts[0], parts.length > 1 ? parts.at(-1) : undefined];
  if (first === undefined || first.length > length || !fitsAt(first, 0)) return false;
  if (last === undefined) return first.length === length;
  let position = first.length;
  for (let index = 1; index < parts.length - 1; index++) {
    const part = parts[index] as Part;
    const start = find(part, position);
    if (start < 0) return false;
    position = start + part.length;
  }
  return position <= length - last.length && fitsAt(last, length - last.length);
}
