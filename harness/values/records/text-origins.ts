// A string cannot say all that a `char *` or a `char[N]` holds. The rest is kept beside the object or array that has it.

/** The address that the text lay at, in one life of a process; or the bytes of its array, in base64. */
export type Origin = { readonly text: string } & (
  { readonly address: string; readonly life: string } | { readonly bytes: string }
);
export type Key = string | number;
export type Origins = [Key, Origin][];

const origins = new WeakMap<object, Map<Key, Origin>>();

/** Only as long as the member has the text that was read. */
export function originOf(holder: object, key: Key): Origin | undefined {
  const origin = origins.get(holder)?.get(key);
  return origin && origin.text === Reflect.get(holder, key) ? origin : undefined;
}

export function setOrigin(holder: object, key: Key, origin: Origin | undefined): void {
  if (origin) origins.set(holder, (origins.get(holder) ?? new Map<Key, Origin>()).set(key, origin));
  else origins.get(holder)?.delete(key);
}

export function allOrigins(holder: object): Origins | undefined {
  const known = origins.get(holder);
  return known && [...known];
}

/** For a `holder` that is a copy of another, or stands for it. */
export function withOrigins<Holder extends object>(holder: Holder, all: Origins | undefined): Holder {
  if (all) origins.set(holder, new Map(all));
  return holder;
}
