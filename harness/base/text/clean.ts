import stripAnsi from 'strip-ansi';
import { decode } from './encodings';
import { decodeLossless } from './lossless';
import type { Redaction, TextSettings } from './settings';

export function toText(bytes: Buffer, settings: TextSettings): string {
  return bytes.length === 0 ? '' : clean(dropMark(decode(bytes, settings.encoding)), settings);
}

/** The same text, with invalid bytes kept apart from each other. */
export function toLosslessText(bytes: Buffer, settings: TextSettings): string {
  return clean(dropMark(decodeLossless(bytes, settings.encoding)), settings);
}

export function dropMark(text: string): string {
  return text.startsWith('\ufeff') ? text.slice(1) : text;
}

export function clean(text: string, { ansi, newlines, redact: redactions }: TextSettings): string {
  const plain = ansi === 'strip' ? stripAnsi(text) : text;
  return redact(newlines === 'lf' ? toLineFeeds(plain) : plain, redactions);
}

export function toLineFeeds(text: string): string {
  return text.includes('\r') ? text.replaceAll('\r\n', '\n') : text;
}

export function redact(text: string, redactions: readonly Redaction[]): string {
  return redactions.reduce((result, [search, replacement]) => {
    const all =
      typeof search === 'string'
        ? search
        : new RegExp(search.source, `${search.flags.replace(/[gy]/g, '')}g`);
    if (typeof replacement === 'function') return result.replaceAll(all, replacement);
    return typeof all === 'string'
      ? result.replaceAll(all, () => replacement)
      : result.replace(all, replacement);
  }, text);
}

/** The lines of `text`. A final newline ends the last line and starts no other. */
export function splitLines(text: string): string[] {
  const lines = text.split('\n');
  if (lines.at(-1) === '') lines.pop();
  return lines;
}
