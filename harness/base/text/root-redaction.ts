import { existsSync, realpathSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { PATH_CHARACTER } from './redactions';
import type { Redaction } from './settings';

/** A backslash is doubled in JSON and in the literals of C. */
const SEPARATOR = String.raw`(?:/|\\{1,2})`;
const NAME_CHARACTER = String.raw`[\p{L}\p{N}_~-]`;
const COMPILER_FLAG = String.raw`(?<![^\s"'=])-[IL]`;

/** The pair for a project's root. A set-up file may name it before the runner has told which folder that is. */
export function rootRedaction(rootFolder: () => string): Redaction {
  const searches = new Map<string, RegExp>();
  const get = () => {
    const root = rootFolder();
    if (!searches.has(root)) searches.set(root, searchFor(spellingsOf(root)));
    return searches.get(root);
  };
  const pair: Redaction = ['', (_path, rest = '') => `<root>${rest.replace(/\\{1,2}/g, '/')}`];
  return Object.freeze(Object.defineProperty(pair, 0, { get }));
}

/** Finds a path in one of `folders`. Its group is what follows the folder. */
export function searchFor(folders: string[]): RegExp {
  const sources = folders.toSorted((one, other) => other.length - one.length).map(sourceOf);
  const boundary = String.raw`(?:(?<!${NAME_CHARACTER}|[./\\]|\b[A-Za-z]:)|(?<=${COMPILER_FLAG}))`;
  const start = String.raw`${boundary}(?:file:/{0,3}|[\\/]{2,4}\?${SEPARATOR})?`;
  const rest = String.raw`((?:${SEPARATOR}(?!")(?:(?![\\/])${PATH_CHARACTER})*)*)`;
  const isWindows = folders.some((folder) => !folder.startsWith('/'));
  return new RegExp(
    String.raw`${start}(?:${sources.join('|')})(?!\.?${NAME_CHARACTER})${rest}`,
    isWindows ? 'iu' : 'u',
  );
}

function sourceOf(folder: string): string {
  const [drive = '', ...names] = folder.split(/[\\/]/);
  const escape = (name: string) => name.replace(/[$()*+.?[\]^{|}]/g, '\\$&');
  const steps = names
    .filter(Boolean)
    .map((name) => `${SEPARATOR}(?:${escape(name)}|${escape(encodeURI(name))})`);
  // The root of a whole drive or file system is known by what follows it.
  const path = steps.join('') || String.raw`(?=${SEPARATOR}\w)`;
  return `(?:${folder.startsWith('\\\\') ? SEPARATOR : drive.replace(':', '(?::|%3A)')})?${path}`;
}

/** The folder as given, without its links, and by way of the link through which the shell has entered it. */
function spellingsOf(root: string): string[] {
  const real = (path: string) => (existsSync(path) ? realpathSync.native(path) : path);
  const shellFolder = resolve(process.env.PWD ?? '.');
  const throughLink = resolve(shellFolder, relative(real(shellFolder), real(root)));
  return [...new Set([root, real(root), throughLink])].filter((path) => real(path) === real(root));
}
