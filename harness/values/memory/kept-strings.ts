import type { Koffi } from '../../../native';
import { Arena, pointerTo, type Held } from './arena';
import type { NativeType } from './native-type';

const KEPT_BYTES = 64 * 1024 * 1024;
const LONG = 4096;
/** Up to this length, a loop copies ASCII faster than a call into Node. */
export const TINY = 100;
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
export function keepString(text: string, unit: number, held?: Held): bigint {
  const encoded = unit === 1 && text.length <= TINY && isAscii(text) ? undefined : encodeText(text, unit);
  const length = encoded ? encoded.length : text.length;
  // UTF-16 has its length before it, so that it serves as a `BSTR` in a struct too.
  const prefix = unit === 2 ? 8 : 0;
  const size = prefix + Math.ceil((length + unit) / 8) * 8;
  const chunk = (size > LONG ? longStrings : shortStrings).take(size, held);
  const { bytes, view, used } = chunk;
  const start = used - size + prefix;
  if (prefix) view.setUint32(start - 4, length, true);
  // Zeros for the terminator, whatever its size.
  view.setFloat64(used - 8, 0);
  if (encoded) bytes.set(encoded, start);
  else for (let at = 0; at < length; at++) view.setUint8(start + at, text.charCodeAt(at));
  return pointerTo(chunk, start);
}

function isAscii(text: string): boolean {
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) > 0x7f) return false;
  return true;
}

/** Without a terminator. */
export function encodeText(text: string, unit: number): Buffer {
  if (unit < 4) return Buffer.from(text, unit === 1 ? 'utf8' : 'utf16le');
  const wellFormed = Buffer.from(text).toString();
  return Buffer.from(Uint32Array.from(wellFormed, (character) => character.codePointAt(0) ?? 0).buffer);
}

/** Up to the first terminator. */
export function decodeText(koffi: Koffi, bytes: Buffer, unit: number): string {
  if (unit > 1) return koffi.decode(bytes, `char${unit * 8}_t`, bytes.length / unit) as string;
  const end = bytes.indexOf(0);
  return bytes.toString('utf8', 0, end < 0 ? undefined : end);
}
