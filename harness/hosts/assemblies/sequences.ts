import { entryPoint } from '../../base/test-file/entry-points';
import type { TestFile } from '../../base/test-file/test-file';

/** The matchers' equality tester looks for the same symbol. */
const SEQUENCE = Symbol.for('jest-native-console.sequence');

/** Lets `for…of` walk an `IEnumerable`. What it adds is not enumerable, so a snapshot of the object does not show it. */
export function makeWalkable(
  testFile: TestFile,
  sequence: object,
  act: (action: 'walk' | 'step' | 'stop', target: object) => unknown,
): void {
  const start = (): IterableIterator<unknown> => {
    const walk = act('walk', sequence) as object;
    const iterator: IterableIterator<unknown> = {
      next: entryPoint(testFile, (): IteratorResult<unknown> => {
        const items = act('step', walk) as unknown[];
        return items.length > 0 ? { done: false, value: items[0] } : { done: true, value: undefined };
      }),
      return: entryPoint(testFile, (value?: unknown): IteratorResult<unknown> => {
        act('stop', walk);
        return { done: true, value };
      }),
      [Symbol.iterator]: () => iterator,
    };
    return iterator;
  };
  Object.defineProperties(sequence, {
    [Symbol.iterator]: { value: entryPoint(testFile, start) },
    [SEQUENCE]: { value: true },
  });
}
