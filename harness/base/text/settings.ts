/** What to look for, and what to put in its place. After a RegExp, `$1` and the like work. A function is called as by `replace`. */
export type Redaction = readonly [
  search: string | RegExp,
  replacement: string | ((match: string, ...groups: string[]) => string),
];

/** How bytes become text. */
export interface TextOptions {
  /** `'utf8'` (default), `'utf16le'`, or a code page such as `'cp850'` or `'shift_jis'`. */
  encoding?: string;
  /** `'lf'` (default) turns CRLF into LF. */
  newlines?: 'lf' | 'keep';
  /** `'strip'` (default) takes escape sequences out of the text. */
  ansi?: 'strip' | 'keep';
  /** Replacements, made in order, of every occurrence. */
  redact?: readonly Redaction[];
}

export type TextSettings = Readonly<Required<TextOptions>>;
