import { createHash } from 'node:crypto';
import {
  existsSync,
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
import { basename, join, resolve } from 'node:path';
import type { Compiler } from './compiler';

interface Entry {
  readonly folder: string;
  /** For each file or folder that went into it, how that stood. */
  readonly stamps: Record<string, string>;
}

/** The variables by which compilers find files or change their work. */
const VARIABLES =
  /^(?:CPATH|C(?:PLUS)?_INCLUDE_PATH|LIBRARY_PATH|COMPILER_PATH|GCC_EXEC_PREFIX|SDKROOT|DEVELOPER_DIR|INCLUDE|LIB|_?CL_?|_?LINK_?)$/i;
const KEPT_FOR = 7 * 24 * 3600_000;

/**
 * Returns the path of `product`, which `build` makes in a new folder unless an earlier one is still right. `build`
 * returns the paths that it read. No folder changes once it is published, so workers need no lock.
 */
export function cached(
  compiler: Compiler,
  request: unknown,
  product: string,
  build: (folder: string) => string[],
): string {
  const { file, variables, folders } = compiler;
  const home = join(folders.at(-1) ?? '.', 'node_modules', '.cache', 'jest-native-console');
  const relevant = Object.entries(variables).filter(([name]) => VARIABLES.test(name));
  const key = JSON.stringify([
    { ...compiler, variables: relevant },
    stampOf(file),
    stampOf(__filename),
    process.version,
    request,
  ]);
  const index = join(home, `${createHash('sha256').update(key).digest('hex').slice(0, 24)}.json`);
  const earlier = ifPossible(() => {
    const { folder, stamps } = JSON.parse(readFileSync(index, 'utf8')) as Entry;
    const isRight =
      existsSync(join(home, folder, product)) &&
      Object.entries(stamps).every(([path, stamp]) => stampOf(path) === stamp);
    if (!isRight) return undefined;
    for (const used of [index, join(home, folder)]) utimesSync(used, new Date(), new Date());
    return join(home, folder, product);
  });
  if (earlier) return earlier;

  const ownFolder = ifPossible(() => {
    mkdirSync(home, { recursive: true });
    return mkdtempSync(join(home, 'build-'));
  });
  const folder = ownFolder ?? mkdtempSync(join(tmpdir(), 'jest-native-console-'));
  const start = Date.now();
  // The paths stay as they are, because after a symbolic link `..` does not undo the name before it.
  const inputs = [...new Set(build(folder))].filter((path) => !resolve(path).startsWith(folder));
  ifPossible(() => {
    const entry: Entry = {
      folder: basename(folder),
      stamps: Object.fromEntries(inputs.map((path) => [path, stampOf(path)])),
    };
    // What changed during the build may have been read before or after.
    const stats = inputs.map(statOf);
    if (!ownFolder || stats.some((each) => each?.isFile() && each.ctimeMs > start + 1)) return;
    writeFileSync(join(folder, 'entry.json'), JSON.stringify(entry));
    renameSync(join(folder, 'entry.json'), index);
    removeUnused(home);
  });
  return join(folder, product);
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
  return ifPossible(() => statSync(path, { throwIfNoEntry: false }));
}

function removeUnused(home: string): void {
  for (const path of readdirSync(home).map((name) => join(home, name)))
    if (statSync(path).mtimeMs < Date.now() - KEPT_FOR) rmSync(path, { recursive: true, force: true });
}

/** A cache that cannot be read or written costs time only. */
function ifPossible<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
