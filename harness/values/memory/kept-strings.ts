import { Arena, isSanitized, type Held } from './arena';
import { encodeText } from './texts';

export const KEPT_BYTES = 64 * 1024 * 1024;
const LONG = 4096;
/** Up to this length, a loop copies ASCII faster than a call into Node. */
export const TINY = 100;
/** Apart, so that a few documents do not push out the names and titles that libraries keep. */
const [shortStrings, longStrings] = [new Arena(KEPT_BYTES), new Arena(KEPT_BYTES)];

/** The address of a copy that outlasts the call, as a literal does in C. No two arguments share one. */
export function keepString(text: string, unit: number, held?: Held, arena?: Arena): number {
  const encoded = unit === 1 && text.length <= TINY && isAscii(text) ? undefined : encodeText(text, unit);
  const length = encoded ? encoded.length : text.length;
  // UTF-16 has its length before it, so that it serves as a `BSTR` in a struct too.
  const prefix = unit === 2 && !isSanitized() ? 8 : 0;
  const size = isSanitized() ? length + unit : prefix + Math.ceil((length + unit) / 8) * 8;
  const { address, bytes, used } = (arena ?? (size > LONG ? longStrings : shortStrings)).take(size, held);
  const start = used - size + prefix;
  if (prefix) bytes.writeUInt32LE(length, start - 4);
  if (encoded) bytes.set(encoded, start);
  else for (let at = 0; at < length; at++) bytes[start + at] = text.charCodeAt(at);
  for (let at = start + length; at < start + length + unit; at++) bytes[at] = 0;
  return address + start;
}

function isAscii(text: string): boolean {
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) > 0x7f) return false;
  return true;
}
