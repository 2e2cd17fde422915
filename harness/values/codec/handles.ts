// The objects and functions that are no plain values, but stand for something of a library's.
import { innermost, nameOf, type Form, type FunctionForm, type PointerForm } from '../forms/form';
import type { Referent, Space } from './space';

export type Handle =
  | Referent
  /** What `lib.as` returns. */
  | { readonly kind: 'cast'; readonly value: unknown; readonly form: PointerForm }
  /** One of C++, from `lib.cpp`. */
  | { readonly kind: 'object'; free(space: Space): void }
  | { readonly kind: 'stream'; file(): bigint }
  | {
      readonly kind: 'function';
      readonly space: Space;
      readonly form: FunctionForm;
      address(): bigint | undefined;
    };

/** The one key of a Pointer. No member of C's can have this name. */
export const POINTER_KEY = 'points to';

const handles = new WeakMap<object, Handle>();

export const handleOf = (value: unknown) => handles.get(value as object);

export function withHandle<Value extends object>(value: Value, handle: Handle): Value {
  handles.set(value, handle);
  return value;
}

export function referentOf(value: unknown): Referent | undefined {
  const handle = handleOf(value);
  return handle?.kind === 'pointer' ? handle : undefined;
}

/** Why a Pointer is of no use in `space`, as the end of a sentence about it. */
export function faultOf(referent: Referent, space: Space): string | undefined {
  if (referent.space !== space) {
    if (space.isRemote || referent.space.isRemote)
      return 'belongs to another library object, which runs in another process';
    referent.space.enter(() => undefined);
  }
  if (referent.life !== space.life())
    return 'is from before the library crashed or exited, and its memory ended with that process';
  return referent.memory.fate;
}

/** Whether C converts a pointer to one into a pointer to the other without a cast. The sign of an integer does not count. */
export function pointsAlike(given: Form, wanted: Form): boolean {
  const [one, other] = [innermost(given), innermost(wanted)];
  if ([one, other].some((form) => form.kind === 'opaque' && form.isAnything)) return true;
  if (one.kind === 'scalar' && other.kind === 'scalar')
    return one.size === other.size && one.family.replace('un', '') === other.family.replace('un', '');
  if (one.kind === 'pointer' && other.kind === 'pointer') return pointsAlike(one.to, other.to);
  if (one.kind === 'function' && other.kind === 'function') return isCalledAlike(one, other);
  return nameOf(one) === nameOf(other) && (one.size === other.size || one.size * other.size === 0);
}

/** Whether the first may be called as the second: its values go into the same registers. */
export function isCalledAlike(given: FunctionForm, wanted: FunctionForm): boolean {
  const passesAlike = (one: Form, other: Form | undefined) =>
    one.kind === other?.kind && (one.kind === 'pointer' || pointsAlike(one, other));
  return (
    given.parameters.length === wanted.parameters.length &&
    given.parameters.every(({ form }, index) => passesAlike(form, wanted.parameters[index]?.form)) &&
    (wanted.result.size === 0 || passesAlike(given.result, wanted.result))
  );
}
