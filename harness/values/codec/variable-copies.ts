// A variable that is a struct or an array is read as a copy, so a write to a part of it would be lost.
import { inspect } from 'node:util';
import { isRecord } from '../../base/options/rules';
import { handleOf } from './handles';
import type { Space } from './space';

export const USE_POINTERS =
  'Assign the variable whole, or declare it with { pointers: true } to reach its memory.';

const copies = new WeakSet<object>();

export const isVariableCopy = (value: object) => copies.has(value);

/** Freezing alone would not do: outside strict mode, an assignment to a frozen object is dropped without a word. */
export function asVariableCopy(value: unknown, path: string, space: Space): unknown {
  if ((!Array.isArray(value) && !isRecord(value)) || handleOf(value)) return value;
  const plain = Array.isArray(value) ? value.slice() : { ...value };
  for (const [key, part] of Object.entries(plain)) {
    const inner = Array.isArray(value) ? `${path}[${key}]` : `${path}.${key}`;
    const refuse = () => {
      throw new TypeError(`Cannot assign to ${inner}, which is part of a copy. ${USE_POINTERS}`);
    };
    asVariableCopy(part, inner, space);
    Object.defineProperty(value, key, { get: () => part as unknown, set: () => space.enter(refuse) });
  }
  copies.add(value);
  return Object.freeze(Object.defineProperty(value, inspect.custom, { value: () => plain }));
}
