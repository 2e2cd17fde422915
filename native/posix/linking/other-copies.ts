// A process has one library of each name and one search path, so in process a name may lead to another file than the test means.
import { existsSync, readFileSync } from 'node:fs';
import { basename, isAbsolute } from 'node:path';
import { readSegments } from '../../binaries/binary-file';
import { optional, viewOf } from '../../bind';
import { PAGE_SIZE } from '../libc';
import { dependenciesOf, searchFor, type Search } from './dependencies';
import { findLoaded, SYSTEM_FOLDER, type LoadedModule } from './modules';

const REMEDY = 'Load it with { isolated: true }.';

/** For the path of each module that a load of ours has brought in as foreseen, the library that was asked for. */
export const broughtBy = new Map<string, string>();

let startPath: string | undefined;

/** The loader read LD_LIBRARY_PATH as the process started. */
export function libraryPathAtStart(): string {
  const variables = () => optional(() => readFileSync('/proc/self/environ', 'utf8'))?.split('\0');
  return (startPath ??=
    (variables() ?? [`LD_LIBRARY_PATH=${process.env.LD_LIBRARY_PATH ?? ''}`])
      .find((variable) => variable.startsWith('LD_LIBRARY_PATH='))
      ?.replace(/^\w+=/, '') ?? '');
}

/**
 * Says why a library would get another file here than in a process of its own with `libraryPath`. `open` are the libraries
 * that the running test file holds, whose choices stand, as do those of Node and of plain koffi.
 */
export function findOtherCopy(
  library: string,
  search: Search,
  libraryPath: string | undefined,
  open: readonly string[],
): string | undefined {
  const wanted = libraryPath === undefined ? search : searchFor(library, libraryPath);
  const isChosen = ({ path }: LoadedModule, instead: string) => {
    const bringer = broughtBy.get(path);
    if (bringer === undefined || open.includes(path)) return true;
    return open.includes(bringer) && SYSTEM_FOLDER.test(instead);
  };
  // A dependency that no search finds is meant to be loaded first, by its path.
  const openAs = (name: string) =>
    open.find((path) => isAbsolute(path) && `${basename(path)}.`.startsWith(`${name}.`));
  for (const { name } of dependenciesOf(
    library,
    (name) => findLoaded(name)?.path ?? search(name) ?? wanted(name),
  )) {
    const path = name.includes('/') ? undefined : (wanted(name) ?? openAs(name));
    if (!path) continue;
    const loaded = findLoaded(name);
    if (loaded && !isChosen(loaded, path) && !isCopyOf(loaded, path))
      return `It needs ${path}, but a process has only one ${name}, and this one has already loaded ${loaded.path}. ${REMEDY}`;
    const found = search(name);
    if (!loaded && libraryPath !== undefined && !(found && isSameFile(found, path)))
      return (
        `LD_LIBRARY_PATH in \`env\` leads to ${path}, but this process read that variable as it started, and ` +
        `${found ? `would take ${found}` : 'does not look there'}. ${REMEDY} Or start the test runner with that variable.`
      );
  }
  return undefined;
}

function isSameFile(one: string, other: string): boolean {
  return one === other || optional(() => readFileSync(one).equals(readFileSync(other))) === true;
}

function isCopyOf(module: LoadedModule, path: string): boolean {
  return existsSync(module.path) ? isSameFile(module.path, path) : hasCodeOf(module, path);
}

/** Once a module's file is gone, the code and the constants in memory are all that is left to compare. */
export function hasCodeOf({ base }: LoadedModule, path: string): boolean {
  const bytes = readFileSync(path);
  const segments = readSegments(path).filter(({ isWritable }) => !isWritable);
  // The first page has the table of segments, so once that agrees the others are there to be read.
  return [
    { offset: 0, start: 0, size: Math.min(PAGE_SIZE, segments[0]?.size ?? PAGE_SIZE) },
    ...segments,
  ].every(({ offset, start, size }) =>
    viewOf(base + start, size).equals(bytes.subarray(offset, offset + size)),
  );
}
