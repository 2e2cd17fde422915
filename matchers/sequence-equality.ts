const isSequence = (value: unknown) =>
  typeof value === 'object' && value !== null && Symbol.for('jest-native-console.sequence') in value;

/** A .NET object equals only itself. Runners would walk two that are iterable, which runs their code and may never end. */
export function sequenceEquality(one: unknown, other: unknown): boolean | undefined {
  const isIterable = (value: unknown) =>
    typeof value === 'object' && value !== null && Symbol.iterator in value;
  return (isSequence(one) && isIterable(other)) || (isSequence(other) && isIterable(one))
    ? one === other
    : undefined;
}
