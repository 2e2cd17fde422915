// A library may stay in memory after its file has been replaced, or after it was closed.
import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { allMappings, type Mapping } from '../mappings';
import { dependenciesOf, type Dependency } from './dependencies';
import { findLoaded, type LoadedModule } from './modules';
import { hasCodeOf } from './other-copies';
import { ownerOf, realPathOf } from './owners';

/** The modules that a `close()` should have unloaded, and that have not been loaded afresh since. */
export const closed = new Set<string>();

/** Says which of these files this process would not read anew. */
export function findOldCode(files: readonly Dependency[], library: string): string | undefined {
  const modules = files.flatMap(({ path }) => findLoaded(path) ?? []);
  const mappings = modules.length > 0 ? allMappings() : [];
  const old = modules.find((module) => isReplaced(module, mappings) && !isSameBuild(module))?.path;
  return (
    old &&
    `${old === library ? 'It' : `Its dependency ${old}`} has changed since this process loaded it, and the old code ` +
      'is still in memory. Load it with { isolated: true }, or restart the test runner.'
  );
}

/** A new version leaves the old file there, and only moves a symbolic link. */
function isReplaced({ dynamic, path }: LoadedModule, mappings: readonly Mapping[]): boolean {
  const mapped = ownerOf(dynamic, mappings);
  const isRelinked = existsSync(mapped) && realPathOf(mapped) !== realPathOf(path);
  return (mapped.endsWith(' (deleted)') || isRelinked) && existsSync(path);
}

/** The first values of its variables are no longer in memory, so only a build ID can vouch for them. */
function isSameBuild(module: LoadedModule): boolean {
  return readFileSync(module.path).includes('.note.gnu.build-id\0') && hasCodeOf(module, module.path);
}

/** A dependency that one of the `open` libraries needs is meant to stay. */
export function warningsOnOldState(files: readonly Dependency[], open: readonly string[]): string[] {
  const loaded = (name: string) => findLoaded(name)?.path;
  const isHeld = (path: string) =>
    open.some((holder) => dependenciesOf(holder, loaded).some((each) => loaded(each.path) === path));
  return files
    .map(({ path }) => loaded(path) ?? '')
    .filter((path, index) => closed.has(path) && (index === 0 || !isHeld(path)))
    .map(
      (path) =>
        `${basename(path)} has stayed in memory after close(), so it keeps its old state. For a fresh one, load it ` +
        'with { isolated: true }. For C++ from GCC, building with -fno-gnu-unique may do too.',
    );
}
