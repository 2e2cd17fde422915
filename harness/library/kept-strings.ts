import { Arena, type Chunk } from './arena';
import type { NativeType } from './native-type';

const KEPT_BYTES = 64 * 1024 * 1024;
const LONG = 4096;
const SHORT_ASCII = /^[ -~\t\n]{0,100}$/;
/** Apart, so that a few documents do not push out the names and titles that libraries keep. */
const [shortStrings, longStrings] = [new Arena(KEPT_BYTES), new Arena(KEPT_BYTES)];

const STRING_UNITS: Partial<Record<string, number>> = { String: 1, String16: 2, String32: 4 };
const CHARACTER_UNITS: Partial<Record<string, number>> = { Int8: 1, Int16: 2, Int32: 4 };

/** The size of a character, if a pointer or an array of this type takes a string. */
export function unitOf({ primitive, ref }: NativeType): number | undefined {
  if (!ref) return STRING_UNITS[primitive];
  return ref.name === 'void' ? 1 : CHARACTER_UNITS[ref.primitive];
}

/** The address of a copy that outlasts the call, as a literal does in C. No two arguments share one. */
export function keepString(text: string, unit: number, held: Chunk[]): bigint {
  // For the usual string, a loop is faster than a call into Node.
  const encoded = unit === 1 && SHORT_ASCII.test(text) ? undefined : encodeText(text, unit);
  const { length } = encoded ?? text;
  const size = Math.ceil((length + unit) / 8) * 8;
  const { address, bytes, used } = (size > LONG ? longStrings : shortStrings).take(size, held);
  const start = used - size;
  if (encoded) bytes.set(encoded, start);
  else for (let at = 0; at < length; at++) bytes[start + at] = text.charCodeAt(at);
  for (let at = start + length; at < used; at++) bytes[at] = 0;
  return BigInt(address + start);
}

/** Without a terminator. */
export function encodeText(text: string, unit: number): Buffer {
  if (unit < 4) return Buffer.from(text, unit === 1 ? 'utf8' : 'utf16le');
  const wellFormed = Buffer.from(text).toString();
  return Buffer.from(Uint32Array.from(wellFormed, (character) => character.codePointAt(0) ?? 0).buffer);
}
