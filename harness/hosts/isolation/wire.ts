import { types } from 'node:util';
import { bytesOf, isBytes, type Bytes } from '../../values/memory/bytes';
import { isKoffiUnion } from '../../values/forms/native-type';
import { isRecord, show } from '../../base/options/rules';

/** A value as JSON. Whatever JSON has no form for is a list that starts with a tag. */
export type Wire = string | number | boolean | null | [tag: string, ...parts: unknown[]];

/** Spells the values that only one side can: buffers in place, functions, types. */
export type Special = (value: object) => Wire | undefined;
export type Revive = (tag: string, parts: unknown[]) => unknown;

const DEEPEST = 64;

export function toWire(value: unknown, special?: Special, depth = 0): Wire {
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
  return special?.(value) ?? spellObject(value, (part) => toWire(part, special, depth + 1));
}

function spellObject(value: object, spell: (part: unknown) => Wire): Wire {
  if (isBytes(value)) return ['bytes', kindOf(value), bytesOf(value).toString('base64')];
  if (Array.isArray(value)) return ['list', Array.from(value, spell)];
  if (types.isExternal(value) || isKoffiType(value)) {
    throw cannotCross(
      'a type or cast made by koffi or by another library',
      "Use this library's own lib.struct, lib.out, lib.as and so on.",
    );
  }
  if (isKoffiUnion(value))
    throw cannotCross('a union value', 'Pass a Buffer for it, or an object with one member.');
  if (!isRecord(value)) throw cannotCross(show(value));
  return ['record', Object.entries(value).map(([key, item]) => [key, spell(item)])];
}

export function fromWire(wire: Wire, revive?: Revive): unknown {
  if (!Array.isArray(wire)) return wire;
  const [tag, ...parts] = wire;
  const [first, second] = parts;
  switch (tag) {
    case 'number':
      return Number(first);
    case 'bigint':
      return BigInt(first as string);
    case 'undefined':
      return undefined;
    case 'bytes':
      return viewOfKind(
        first as string,
        Buffer.from(new Uint8Array(Buffer.from(second as string, 'base64')).buffer),
      );
    case 'list':
      return (first as Wire[]).map((part) => fromWire(part, revive));
    case 'record':
      return Object.fromEntries(
        (first as [string, Wire][]).map(([key, item]) => [key, fromWire(item, revive)]),
      );
    default:
      return revive?.(tag, parts);
  }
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
