// `unit` is the size of a character: UTF-8, UTF-16 or UTF-32. Neither function knows of a terminator.

export function encodeText(text: string, unit: number): Buffer {
  if (unit < 4) return Buffer.from(text, unit === 1 ? 'utf8' : 'utf16le');
  const wellFormed = Buffer.from(text).toString();
  return Buffer.from(Uint32Array.from(wellFormed, (character) => character.codePointAt(0) ?? 0).buffer);
}

export function decodeText(bytes: Buffer, start: number, length: number, unit: number): string {
  if (unit < 4) return bytes.toString(unit === 1 ? 'utf8' : 'utf16le', start, start + length);
  let text = '';
  for (let at = start; at < start + length; at += 4) {
    const code = bytes.readUInt32LE(at);
    text += code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff) ? '\ufffd' : String.fromCodePoint(code);
  }
  return text;
}
