import { invalidByteOf } from './lossless';

// Snapshots store this notation, so the set is fixed: it must not follow a Unicode version.
// Controls; the notation's own signs; what has no glyph or reorders text; what XML forbids.
const HIDDEN =
  // eslint-disable-next-line no-control-regex
  /[\0-\x08\x0b-\x1f\x7f-\xa0\xad\u061c\u200b\u200e\u200f\u2028-\u202f\u2060-\u2069\u2400-\u2421\u27e8\ufdd0-\ufdef\ufeff\ufffe\uffff\ud800-\udfff]|[ \t](?![^\n])/gu;

/**
 * Shows what would otherwise be unseen, or would upset a terminal or XML. Different texts stay different.
 * A control or a blank that ends a line becomes its picture (␍, ␛, ␠), an invalid byte becomes ⟨FF⟩, and
 * any other such character ⟨U+200B⟩.
 */
export function visible(text: string): string {
  return text.replace(HIDDEN, (character) => {
    const code = character.charCodeAt(0);
    if (code <= 0x20) return String.fromCharCode(0x2400 + code);
    if (code === 0x7f) return '\u2421';
    const byte = invalidByteOf(character);
    return byte === undefined ? `⟨U+${hex(code, 4)}⟩` : `⟨${hex(byte, 2)}⟩`;
  });
}

function hex(value: number, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, '0');
}
