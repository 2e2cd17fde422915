// A string cannot say all that a `char *` or a `char[N]` holds. The rest is kept beside the object or array that has it.

/** The address that the text lay at, in one life of a process; or the bytes of its array. */
export type Origin = { readonly text: string } & (
  { readonly address: number; readonly life: number } | { readonly bytes: Buffer }
);
export type Key = string | number;

/** Its constructor makes any object an instance. */
class Adopted {
  constructor(holder: object) {
    return holder;
  }
}

/** A private field is as invisible as an entry in a `WeakMap`, and costs the garbage collector a fraction. */
class Holder extends Adopted {
  readonly #origins = {} as Record<Key, Origin | undefined>;

  static originsOf(holder: object): Record<Key, Origin | undefined> | undefined {
    return #origins in holder ? holder.#origins : undefined;
  }
}

/** Only as long as the member has the text that was read. */
export function originOf(holder: object, key: Key): Origin | undefined {
  const origin = Holder.originsOf(holder)?.[key];
  return origin && origin.text === Reflect.get(holder, key) ? origin : undefined;
}

export function setOrigin(holder: object, key: Key, origin: Origin | undefined): void {
  const origins = Holder.originsOf(holder) ?? (origin && Holder.originsOf(new Holder(holder)));
  if (origins) origins[key] = origin;
}
