const isPointer = (value: unknown): value is object =>
  typeof value === 'object' && Object.prototype.toString.call(value) === '[object Pointer]';

/** A Pointer's one property has its type and address. Runners would also compare the elements of two that can be spread. */
export function pointerEquality(one: unknown, other: unknown): boolean | undefined {
  if (!isPointer(one) || !isPointer(other)) return undefined;
  return String(Object.values(one)) === String(Object.values(other));
}
