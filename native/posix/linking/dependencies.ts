// Which files a load would bring in, found without running any of their code.
import { basename, isAbsolute } from 'node:path';
import { inspectBinary, isCutShort } from '../../binaries/binary-file';
import type { BinaryFile } from '../../binaries/format';
import { isGlibc } from '../glibc-file';
import { outputOf } from '../spawn';
import { findLoaded, isNodeRuntime, modulesAtStart } from './modules';

/** Gives the file that a name stands for, if it knows one. */
export type Search = (name: string) => string | undefined;

export interface Dependency {
  /** What it is asked for by. */
  readonly name: string;
  readonly path: string;
  readonly file: BinaryFile | undefined;
}

/** The library and all that it needs, apart from what Node has from its start. */
export function dependenciesOf(library: string, search: Search): Dependency[] {
  const names = new Set([library]);
  const found = [];
  for (const name of names) {
    const path = comesWithNode(name) ? undefined : name.includes('/') ? name : search(name);
    if (!path) continue;
    const file = inspectBinary(path);
    found.push({ name, path, file });
    for (const needed of file?.dependencies ?? []) names.add(needed);
  }
  return found;
}

function comesWithNode(name: string): boolean {
  if (isNodeRuntime(name)) return true;
  const loaded = findLoaded(name);
  return modulesAtStart().some(({ dynamic }) => dynamic === loaded?.dynamic);
}

/** The search of a new process that has this LD_LIBRARY_PATH. The system's loader is asked, and only once it is needed. */
export function searchFor(library: string, libraryPath = ''): Search {
  let paths: Map<string, string> | undefined;
  return (name) => (paths ??= list(library, libraryPath)).get(name);
}

/** As `ldd` does. A bare name is searched for only if it is preloaded. */
function list(library: string, libraryPath: string): Map<string, string> {
  const linker = modulesAtStart().find(({ path }) => basename(path).startsWith('ld-'))?.path;
  if (!linker) return new Map();
  const [target, preload] = isAbsolute(library) ? [library, ''] : [process.execPath, library];
  const ask = (more?: NodeJS.ProcessEnv) =>
    // glibc's --list would stop at a dependency that is missing, which this process may have.
    outputOf([linker, ...(isGlibc ? [] : ['--list']), target], {
      LD_TRACE_LOADED_OBJECTS: '1',
      LD_LIBRARY_PATH: libraryPath || undefined,
      LD_PRELOAD: preload,
      ...more,
    });
  const listed = [...ask().matchAll(/^\t(.+?)(?: => (.+))? \(0x\w+\)$/gm)];
  if (listed.length > 0) return new Map(listed.map(([, name = '', path = name]) => [name, path]));
  // It dies on a file that is cut short, as this process would. Its log has the files that it got to.
  const tried = [...ask({ LD_DEBUG: 'libs' }).matchAll(/trying file=(.+)/g)].map(([, path = '']) => path);
  const reached = tried.filter((path) => isCutShort(path) || inspectBinary(path));
  return new Map(reached.map((path) => [basename(path), path]));
}
