import { isUtf8 } from 'node:buffer';
import { createDecoder, decode, settleEncoding } from './encodings';

// In lossless text an invalid byte stands as the lone surrogate U+DC00 plus its value, which no
// valid text holds. Two outputs that differ only in such bytes then still differ.
const INVALID_BYTE_BASE = 0xdc00;
const INVALID_BYTE = /[\udc00-\udcff]/u;

const VALID_UTF8_OR_BYTE =
  /([\xc2-\xdf][\x80-\xbf]|\xe0[\xa0-\xbf][\x80-\xbf]|\xed[\x80-\x9f][\x80-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]{2}|\xf0[\x90-\xbf][\x80-\xbf]{2}|[\xf1-\xf3][\x80-\xbf]{3}|\xf4[\x80-\x8f][\x80-\xbf]{2})|[\x80-\xff]/y;

export function decodeLossless(bytes: Buffer, encoding: string): string {
  const name = settleEncoding(encoding, bytes);
  if (name === 'utf8') return isUtf8(bytes) ? decode(bytes, name) : decodeBrokenUtf8(bytes);
  const text = decode(bytes, name);
  if (!text.includes('\ufffd')) return text;
  return name.startsWith('utf16') ? decodeBrokenUtf16(bytes, name) : decodeBrokenCodePage(bytes, name);
}

/** UTF-8, with the invalid bytes back as they were. */
export function encodeLossless(text: string): Buffer {
  const parts = text.split(/([\udc00-\udcff])/u);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0)) : Buffer.from(part))),
  );
}

export function hasInvalidBytes(losslessText: string): boolean {
  return INVALID_BYTE.test(losslessText);
}

export function invalidByteOf(character: string): number | undefined {
  return hasInvalidBytes(character) ? character.charCodeAt(0) - INVALID_BYTE_BASE : undefined;
}

function mark(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(INVALID_BYTE_BASE + byte)).join('');
}

function decodeBrokenUtf8(bytes: Buffer): string {
  const units = Buffer.allocUnsafe(bytes.length * 2);
  const source = bytes.toString('latin1');
  let length = 0;
  for (let index = 0; index < bytes.length;) {
    const byte = source.charCodeAt(index);
    VALID_UTF8_OR_BYTE.lastIndex = index;
    const size = byte < 0x80 ? 0 : (VALID_UTF8_OR_BYTE.exec(source)?.[1]?.length ?? 0);
    if (size > 0) length += units.write(bytes.toString('utf8', index, index + size), length, 'utf16le');
    else length = units.writeUInt16LE(byte < 0x80 ? byte : INVALID_BYTE_BASE + byte, length);
    index += size || 1;
  }
  return units.toString('utf16le', 0, length);
}

function decodeBrokenUtf16(bytes: Buffer, name: string): string {
  const even = bytes.length - (bytes.length % 2);
  const units = Buffer.from(bytes.subarray(0, even));
  const text = (name === 'utf16be' ? units.swap16() : units).toString('utf16le');
  const markUnit = (_unit: string, index: number) => mark(bytes.subarray(index * 2, index * 2 + 2));
  return text.replace(/\p{Surrogate}/gu, markUnit) + mark(bytes.subarray(even));
}

/** Takes at each place the shortest run of bytes that is a character. */
function decodeBrokenCodePage(bytes: Buffer, name: string): string {
  const decoder = createDecoder(name);
  const parts: string[] = [];
  for (let index = 0; index < bytes.length;) {
    let [text, end] = ['', index];
    while (text === '' && end < bytes.length) text = decoder.write(bytes.subarray(end, ++end));
    decoder.end();
    const isValid = text !== '' && !text.includes('\ufffd');
    parts.push(isValid ? text : mark(bytes.subarray(index, index + 1)));
    index = isValid ? end : index + 1;
  }
  return parts.join('');
}
