import { isAscii } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';

type Iconv = typeof import('iconv-lite');

/** iconv-lite has these too, but they spell bytes rather than decode text. */
const NOT_TEXT = new Set(['hex', 'base64']);

let loaded: Iconv | undefined;
const iconv = () => (loaded ??= require('iconv-lite') as Iconv);

export function canonicalName(encoding: string): string {
  if (encoding === 'utf8') return encoding;
  const name = encoding.toLowerCase().replace(/[^a-z\d]/g, '');
  return name === 'ucs2' ? 'utf16le' : name;
}

export function isKnownEncoding(encoding: string): boolean {
  const name = canonicalName(encoding);
  return name === 'utf8' || (!NOT_TEXT.has(name) && iconv().encodingExists(name));
}

/** Plain `utf16` is big-endian only when a byte-order mark says so. */
export function settleEncoding(encoding: string, bytes: Buffer): string {
  const name = canonicalName(encoding);
  if (name !== 'utf16') return name;
  return bytes[0] === 0xfe && bytes[1] === 0xff ? 'utf16be' : 'utf16le';
}

/** Bytes that are not valid become U+FFFD. A byte-order mark stays. */
export function decode(bytes: Buffer, encoding: string): string {
  const name = settleEncoding(encoding, bytes);
  if (name === 'utf8') return bytes.toString(bytes.length > 4096 && isAscii(bytes) ? 'latin1' : 'utf8');
  const text = iconv().decode(bytes, name, { stripBOM: false });
  if (!name.startsWith('utf16')) return text;
  return text.replace(/\p{Surrogate}/gu, '\ufffd') + (bytes.length % 2 === 1 ? '\ufffd' : '');
}

export function encode(text: string, encoding: string): Buffer {
  const name = settleEncoding(encoding, Buffer.alloc(0));
  return name === 'utf8' ? Buffer.from(text) : iconv().encode(text, name);
}

export interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

export function createDecoder(name: string): Decoder {
  return name === 'utf8' ? new StringDecoder('utf8') : iconv().getDecoder(name, { stripBOM: false });
}

/** The length of `bytes` without a character that has only begun at their end. */
export function wholeCharacters(bytes: Buffer, name: string): number {
  if (name.startsWith('utf16')) {
    const length = bytes.length - (bytes.length % 2);
    const high = bytes[length - (name === 'utf16be' ? 2 : 1)] ?? 0;
    return high >= 0xd8 && high <= 0xdb ? length - 2 : length;
  }
  // Only UTF-8 can be entered in the middle.
  const start = name === 'utf8' ? Math.max(0, bytes.length - 8) : 0;
  for (let end = bytes.length; end >= start && end > bytes.length - 4; end--) {
    const decoder = createDecoder(name);
    decoder.write(bytes.subarray(start, end));
    if (!decoder.end()) return end;
  }
  return bytes.length;
}
