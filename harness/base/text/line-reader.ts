import { clean, dropMark } from './clean';
import { decode, settleEncoding, wholeCharacters } from './encodings';
import type { TextSettings } from './settings';

export type LineListener = (line: string, stream: 'stdout' | 'stderr') => void;

// eslint-disable-next-line no-control-regex
const UNFINISHED_ESCAPE = /\x1b(?:\[[0-?]*[ -/]*|\][^\x07\x1b\n]*\x1b?|[ -/]*)$/;

/** Turns one stream's chunks into whole characters and lines, wherever their edges fall. */
export class LineReader {
  #held: Buffer = Buffer.alloc(0);
  #encoding: string | undefined;
  #unfinishedLine = '';

  constructor(private readonly settings: TextSettings) {}

  /** The text after the last newline. */
  get unfinishedLine(): string {
    return clean(this.#unfinishedLine, this.settings);
  }

  /** Returns the bytes that are now whole, and the lines they finish, each with its newline. */
  push(chunk: Buffer, isLast = false): { bytes: Buffer; lines: string[] } {
    const all = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    const encoding = this.#encoding ?? settleEncoding(this.settings.encoding, all);
    const bytes = isLast ? all : all.subarray(0, this.#wholeLength(all, encoding));
    this.#held = all.subarray(bytes.length);

    const decoded = decode(bytes, encoding);
    const parts = (this.#encoding ? decoded : dropMark(decoded)).split('\n');
    if (bytes.length > 0) this.#encoding = encoding;
    parts[0] = this.#unfinishedLine + (parts[0] ?? '');
    this.#unfinishedLine = parts.pop() ?? '';
    const lines = parts.map((line) => clean(`${line}\n`, this.settings));
    if (isLast) {
      lines.push(...[this.unfinishedLine].filter(Boolean));
      this.#unfinishedLine = '';
    }
    return { bytes, lines };
  }

  #wholeLength(bytes: Buffer, encoding: string): number {
    const length = wholeCharacters(bytes, encoding);
    if (this.settings.ansi === 'keep' || encoding.startsWith('utf16')) return length;
    const end = bytes.toString('latin1', Math.max(0, length - 256), length);
    return length - (UNFINISHED_ESCAPE.exec(end)?.[0].length ?? 0);
  }
}

export function withoutNewline(line: string): string {
  return line.endsWith('\n') ? line.slice(0, -1) : line;
}
