// A library may stay in memory after its file has been replaced, or after it was closed.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { allMappings, type Mapping } from '../mappings';
import type { Dependency } from './dependencies';
import { findLoaded, type LoadedModule } from './modules';
import { ownerOf } from './owners';

/** The libraries that a load of ours brought in, and whose last use was a `close()`. */
export const closed = new Set<string>();

function isReplaced({ dynamic, path }: LoadedModule, mappings: readonly Mapping[]): boolean {
  return ownerOf(dynamic, mappings).endsWith(' (deleted)') && existsSync(path);
}

/** Says which of these files this process would not read anew. */
export function findOldCode(files: readonly Dependency[], library: string): string | undefined {
  const modules = files.flatMap(({ path }) => findLoaded(path) ?? []);
  const mappings = modules.length > 0 ? allMappings() : [];
  const old = modules.find((module) => isReplaced(module, mappings))?.path;
  return (
    old &&
    `${old === library ? 'It' : `Its dependency ${old}`} has changed since this process loaded it, and the old code ` +
      'is still in memory. Load it with { isolated: true }, or restart the test runner.'
  );
}

/** For a library that is in this process already. */
export function warningsOnOldState(library: string): string[] {
  if (!closed.has(library)) return [];
  return [
    `${basename(library)} has stayed in memory after close(), so it keeps its old state. For a fresh one, load it ` +
      'with { isolated: true }. For C++ from GCC, building with -fno-gnu-unique may do too.',
  ];
}
