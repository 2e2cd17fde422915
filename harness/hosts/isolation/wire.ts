import { types } from 'node:util';
import { isBytes, type Bytes } from '../../values/memory/bytes';
import { isKoffiUnion } from '../../values/memory/native-type';
import { isRecord, show } from '../../base/options/rules';
import { allOrigins, withOrigins, type Origins } from '../../values/records/text-origins';

/** A value as JSON. Whatever JSON has no form for is a list that starts with a tag. */
export type Wire = string | number | boolean | null | [tag: string, ...parts: unknown[]];

/** Spells the values that only one side can: buffers in place, functions, types. */
export type Special = (value: object) => Wire | undefined;
export type Revive = (tag: string, parts: unknown[]) => unknown;

/** What `lib.as` returns for an isolated library. */
export class Cast {
  constructor(
    readonly value: unknown,
    readonly type: unknown,
  ) {}
}

const DEEPEST = 64;

/** `numbered` gets each object as it is completed, as `revived` does in `fromWire`. So one object stays one. */
export function toWire(value: unknown, special?: Special, numbered?: Map<unknown, number>, depth = 0): Wire {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
  if (typeof value === 'number') {
    return Number.isFinite(value) && !Object.is(value, -0)
      ? value
      : ['number', Object.is(value, -0) ? '-0' : String(value)];
  }
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (value === undefined) return ['undefined'];
  if (typeof value === 'symbol') throw cannotCross(show(value));
  if (depth > DEEPEST) throw cannotCross('an object that contains itself');
  const number = numbered?.get(value);
  if (number !== undefined) return ['same', number];
  const wire = special?.(value) ?? spellObject(value, (part) => toWire(part, special, numbered, depth + 1));
  if (Array.isArray(wire)) numbered?.set(value, numbered.size);
  return wire;
}

function spellObject(value: object, spell: (part: unknown) => Wire): Wire {
  if (value instanceof Cast) return ['cast', spell(value.value), spell(value.type)];
  if (isBytes(value)) return ['bytes', kindOf(value), bytesOf(value).toString('base64')];
  if (Array.isArray(value))
    return ['list', Array.from(value, spell), Object.isFrozen(value), allOrigins(value)];
  if (types.isExternal(value) || isKoffiType(value)) {
    throw cannotCross(
      'a type or cast made by koffi or by another library',
      "Use this library's own lib.struct, lib.out, lib.as and so on.",
    );
  }
  if (isKoffiUnion(value))
    throw cannotCross('a union value', 'Pass a Buffer for it, or an object with one member.');
  if (!isRecord(value)) throw cannotCross(show(value));
  return [
    'record',
    Object.entries(value).map(([key, item]) => [key, spell(item)]),
    Object.isFrozen(value),
    allOrigins(value),
  ];
}

export function fromWire(wire: Wire, revive?: Revive, revived?: unknown[]): unknown {
  if (!Array.isArray(wire)) return wire;
  const [tag, ...parts] = wire;
  const [first] = parts;
  switch (tag) {
    case 'number':
      return Number(first);
    case 'bigint':
      return BigInt(first as string);
    case 'undefined':
      return undefined;
    case 'same':
      return revived?.[first as number];
  }
  const object = readObject(tag, parts, (part) => fromWire(part, revive, revived), revive);
  revived?.push(object);
  return object;
}

function readObject(tag: string, parts: unknown[], read: (part: Wire) => unknown, revive?: Revive): unknown {
  const [first, second, origins] = parts;
  if (tag === 'bytes')
    return viewOfKind(
      first as string,
      Buffer.from(new Uint8Array(Buffer.from(second as string, 'base64')).buffer),
    );
  if (tag !== 'list' && tag !== 'record')
    return revive?.(tag, tag === 'cast' ? (parts as Wire[]).map(read) : parts);
  const object =
    tag === 'list'
      ? (first as Wire[]).map(read)
      : Object.fromEntries((first as [string, Wire][]).map(([key, item]) => [key, read(item)]));
  withOrigins(object, origins as Origins | undefined);
  return second ? Object.freeze(object) : object;
}

/** What a call did to one of the numbered arrays and objects. */
export type Change = [
  number: number,
  values: [key: string | number, value: Wire][],
  origins: Origins | undefined,
];

/** Returns a function that lists what has changed in `objects` since now. */
export function watchChanges(objects: object[]): () => Change[] {
  const copies = objects.map((object) =>
    Array.isArray(object) ? object.slice() : isRecord(object) && { ...object },
  );
  return () =>
    copies.flatMap((copy, number): Change[] => {
      if (!copy) return [];
      const object = objects[number] as object;
      const values: Change[1] = [];
      for (const [key, value] of Array.isArray(object) ? object.entries() : Object.entries(object))
        if (!Object.is(value, Reflect.get(copy, key))) values.push([key, toWire(value)]);
      const origins = allOrigins(object);
      return origins || values.length > 0 ? [[number, values, origins]] : [];
    });
}

export function applyChanges(objects: object[], changes: Change[]): void {
  for (const [number, values, origins] of changes) {
    const object = withOrigins(objects[number] as object, origins);
    for (const [key, value] of values) Reflect.set(object, key, fromWire(value));
  }
}

export function bytesOf(value: Bytes): Buffer {
  return ArrayBuffer.isView(value)
    ? Buffer.from(value.buffer, value.byteOffset, value.byteLength)
    : Buffer.from(value);
}

export function kindOf(value: Bytes): string {
  return types.isTypedArray(value) && !Buffer.isBuffer(value) ? value[Symbol.toStringTag] : 'Buffer';
}

export function viewOfKind(kind: string, bytes: Buffer): ArrayBufferView {
  if (kind === 'Buffer') return bytes;
  const Kind = Reflect.get(globalThis, kind) as Uint8ArrayConstructor;
  return new Kind(bytes.buffer, bytes.byteOffset, bytes.length / Kind.BYTES_PER_ELEMENT);
}

function isKoffiType(value: object): boolean {
  return (value.constructor as { name?: string } | undefined)?.name === 'TypeObject';
}

function cannotCross(
  what: string,
  advice = 'Numbers, bigints, strings, arrays, plain objects, buffers and callbacks can.',
): TypeError {
  return new TypeError(
    `Cannot pass ${what} to or from an isolated library, which runs in another process. ${advice}`,
  );
}
