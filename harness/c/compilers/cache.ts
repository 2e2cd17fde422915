import { createHash } from 'node:crypto';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { optional } from '../../../native';
import type { TestFile } from '../../base/test-file/test-file';
import type { Compiler } from './compiler';

interface Entry {
  readonly folder: string;
  /** Of the product, which a power cut or a bad restore may leave empty. */
  readonly version: string;
  /** For each file or folder that went into it, how that stood. */
  readonly stamps: Record<string, string>;
}

/** The variables by which compilers find files or change their work. */
const VARIABLES =
  /^(?:CPATH|C(?:PLUS)?_INCLUDE_PATH|LIBRARY_PATH|COMPILER_PATH|GCC_EXEC_PREFIX|SDKROOT|DEVELOPER_DIR|INCLUDE|LIB|_?CL_?|_?LINK_?)$/i;
const KEPT_FOR = 7 * 24 * 3600_000;
/** In the words of Node and of the compilers. */
const NO_ROOM = /ENOSPC|EDQUOT|no space left|not enough space|quota exceeded/i;

/** Stands in a path that a compiler has not printed in UTF-8. Such a file cannot be watched, so the result is not used again. */
export const GARBLED = '\ufffd';

const temporaryHomes = new WeakMap<TestFile, string>();

/**
 * Returns the path of `product`, which `build` makes in a new folder unless an earlier one is still right. `build`
 * returns the paths that it read. No folder changes once it is published, so workers need no lock.
 */
export function cached(
  testFile: TestFile,
  compiler: Compiler,
  request: unknown,
  product: string,
  build: (folder: string) => string[],
): string {
  const { file, variables, folders } = compiler;
  const relevant = Object.entries(variables).filter(([name]) => VARIABLES.test(name));
  const key = JSON.stringify([
    { ...compiler, variables: relevant },
    stampOf(file),
    stampOf(__filename),
    process.version,
    request,
  ]);
  // Each use touches this file. With a suffix that Jest watches, each run would start the next.
  const name = `${createHash('sha256').update(key).digest('hex').slice(0, 24)}.entry`;
  const home = join(folders.at(-1) ?? '.', 'node_modules', '.cache', 'jest-native-console');
  const earlier = findEntry(join(home, name), product);
  if (earlier) return earlier;

  const folder = optional(() => newFolderIn(home));
  try {
    if (folder) return makeEntry(folder, name, product, build);
  } catch (error) {
    if (!folder || !NO_ROOM.test((error as Error).message)) throw error;
    remove(folder);
  }
  const standIn = temporaryHome(testFile);
  return findEntry(join(standIn, name), product) ?? makeEntry(newFolderIn(standIn), name, product, build);
}

function findEntry(index: string, product: string): string | undefined {
  return optional(() => {
    const { folder, version, stamps } = JSON.parse(readFileSync(index, 'utf8')) as Entry;
    const path = join(dirname(index), folder, product);
    if (versionOf(path) !== version || hasChanged(stamps)) return undefined;
    for (const used of [index, dirname(path)]) optional(() => utimesSync(used, new Date(), new Date()));
    return path;
  });
}

/** C++ headers bring thousands of paths that do not exist, and listing their few folders is quicker than asking for each. */
function hasChanged(stamps: Entry['stamps']): boolean {
  const listings = new Map<string, Set<string> | undefined>();
  const isAbsent = (path: string) => {
    const cut = path.lastIndexOf('/') + 1;
    const [folder, name] = [path.slice(0, cut), path.slice(cut)];
    // A file system may take other spellings for one name. For such plain ones, only the case can differ.
    if (!folder || !/^[\w+-]+(?:\.\w+)*$/.test(name)) return false;
    if (!listings.has(folder)) listings.set(folder, namesIn(folder));
    return listings.get(folder)?.has(name.toLowerCase()) === false;
  };
  return Object.keys(stamps).some(
    (input) => !(stamps[input] === '' && isAbsent(input)) && stampOf(input) !== stamps[input],
  );
}

/** In lower case; `undefined` for a folder that cannot be listed. */
function namesIn(folder: string): Set<string> | undefined {
  return optional(() => new Set(statOf(folder) ? readdirSync(folder).map((name) => name.toLowerCase()) : []));
}

function makeEntry(
  folder: string,
  name: string,
  product: string,
  build: (folder: string) => string[],
): string {
  const start = Date.now();
  // The paths stay as they are, because after a symbolic link `..` does not undo the name before it.
  const inputs = [...new Set(build(folder))].filter((path) => !resolve(path).startsWith(folder));
  optional(() => {
    removeUnused(dirname(folder));
    if (inputs.some((path) => path.includes(GARBLED))) return;
    const entry: Entry = {
      folder: basename(folder),
      version: versionOf(join(folder, product)),
      stamps: Object.fromEntries(inputs.map((path) => [path, stampOf(path)])),
    };
    // What changed during the build may have been read before or after.
    if (inputs.map(statOf).some((each) => each?.isFile() && each.ctimeMs > start + 1)) return;
    writeFileSync(join(folder, 'entry'), JSON.stringify(entry));
    renameSync(join(folder, 'entry'), join(dirname(folder), name));
  });
  return join(folder, product);
}

function newFolderIn(home: string): string {
  mkdirSync(home, { recursive: true });
  return mkdtempSync(join(home, 'build-'));
}

/** Stands in for a cache that is read-only or full, until the end of the test file or, without a runner, of the process. */
function temporaryHome(testFile: TestFile): string {
  const known = temporaryHomes.get(testFile);
  if (known) return known;
  const home = mkdtempSync(join(tmpdir(), 'jest-native-console-'));
  const dispose = () => {
    temporaryHomes.delete(testFile);
    process.off('exit', dispose);
    remove(home);
    return undefined;
  };
  temporaryHomes.set(testFile, home);
  process.on('exit', dispose);
  testFile.cleanups.add({ dispose });
  return home;
}

function versionOf(path: string): string {
  const { size, mtimeMs } = statSync(path);
  return `${size} ${mtimeMs}`;
}

/** A folder stands for the names in it, because a new file there may hide one that was used. */
function stampOf(path: string): string {
  const stats = statOf(path);
  if (stats?.isDirectory())
    return readdirSync(path)
      .filter((name) => /\.(?:h\w*|inc|def|a|so|lib|dll|dylib)$/i.test(name))
      .join('/');
  return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : '';
}

/** Most of the watched paths do not exist, and an exception for each would be slow. */
function statOf(path: string) {
  return optional(() => statSync(path, { throwIfNoEntry: false }));
}

function removeUnused(home: string): void {
  for (const path of readdirSync(home).map((name) => join(home, name)))
    if (statSync(path).mtimeMs < Date.now() - KEPT_FOR) remove(path);
}

function remove(path: string): void {
  optional(() => rmSync(path, { recursive: true, force: true }));
}
