import { isUtf8 } from 'node:buffer';
import {
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname } from 'node:path';
import {
  decodeLossless,
  dropMark,
  encode,
  encodeLossless,
  hasInvalidBytes,
  toLineFeeds,
  type TextSettings,
} from '../../harness';
import { looksLikeUtf16 } from '../messages/hints';

/** UTF-32 comes first, because its little-endian mark starts with that of UTF-16. */
const MARKS = {
  fffe0000: 'utf32le',
  '0000feff': 'utf32be',
  efbbbf: 'utf8',
  fffe: 'utf16le',
  feff: 'utf16be',
};

export interface GoldenSettings extends TextSettings {
  readonly fileEncoding: string | undefined;
}

export interface GoldenFile {
  /** The texts that the file can stand for, the likeliest first. */
  readonly readings: readonly [string, ...string[]];
  /** Why it may have been misread. */
  readonly doubt: string | undefined;
}

export function readGoldenFile(
  path: string,
  { encoding, fileEncoding, newlines }: GoldenSettings,
): GoldenFile | undefined {
  if (!existsSync(path)) return undefined;
  const bytes = readFileSync(path);
  const read = (name: string) => {
    const text = dropMark(decodeLossless(bytes, name));
    return newlines === 'lf' ? toLineFeeds(text) : text;
  };
  const declared = markedEncoding(bytes) ?? fileEncoding;
  const isPlain = isUtf8(bytes) && !looksLikeUtf16(bytes);
  const [likeliest, other] = isPlain ? ['utf8', encoding] : [encoding, 'utf8'];
  const first = read(declared ?? likeliest);
  const doubt =
    first.includes('\0') && looksLikeUtf16(bytes)
      ? `The file looks like UTF-16 without a byte-order mark: try { fileEncoding: 'utf16${bytes[0] === 0 ? 'be' : 'le'}' }.`
      : hasInvalidBytes(first)
        ? `The file is not valid ${declared ?? likeliest}: name its code page with \`fileEncoding\`, or with \`encoding\` if the output has it too.`
        : undefined;
  return { readings: declared || likeliest === other ? [first] : [first, read(other)], doubt };
}

/** Writes so that `readGoldenFile` gives `text` back, and so that a reader never sees half a file. */
export function writeGoldenFile(
  path: string,
  text: string,
  { fileEncoding, newlines }: GoldenSettings,
): void {
  // Reading drops one CR before each LF.
  const stored = newlines === 'lf' ? text.replaceAll('\r\n', '\r\r\n') : text;
  const legacy = fileEncoding === undefined ? undefined : encode(stored, fileEncoding);
  const fitsLegacy =
    legacy && fileEncoding && !markedEncoding(legacy) && decodeLossless(legacy, fileEncoding) === stored;
  const plain = encodeLossless(stored);
  const needsMark = fileEncoding !== undefined || markedEncoding(plain) !== undefined;
  const bytes = fitsLegacy ? legacy : needsMark ? Buffer.concat([Buffer.from('\ufeff'), plain]) : plain;
  writeWhole(path, bytes);
}

function writeWhole(path: string, bytes: Buffer): void {
  const target = existsSync(path) ? realpathSync(path) : path;
  mkdirSync(dirname(target), { recursive: true });
  const { tmpNameSync } = require('tmp') as typeof import('tmp');
  const temporary = tmpNameSync({
    tmpdir: dirname(target),
    prefix: `.${basename(target).replace(/\W/g, '')}`,
  });
  try {
    writeFileSync(temporary, bytes, { mode: statSync(target, { throwIfNoEntry: false })?.mode });
    renameSync(temporary, target);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** Returns a function that makes the file as it is now again. */
export function rememberGoldenFile(path: string): () => void {
  const bytes = existsSync(path) ? readFileSync(path) : undefined;
  return () => (bytes ? writeWhole(path, bytes) : rmSync(path, { force: true }));
}

function markedEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  return Object.entries(MARKS).find(([mark]) => start.startsWith(mark))?.[1];
}
