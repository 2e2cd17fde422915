// Node and the C library come first in every search for a name. A C program has no Node, and its libraries precede libc.
import { readRelocations } from '../../binaries/binary-file';
import { allMappings, type Mapping } from '../mappings';
import type { Dependency } from './dependencies';
import { findGlobal } from './modules';
import { isPartOfNode, ownerOf, realPathOf } from './owners';

/** The names that these files define and use, and for which they would get Node's or the C library's. */
export function findClashes(dependencies: readonly Dependency[]): string[] {
  const used = usedNames(dependencies.map(({ path }) => path));
  const defined = dependencies.flatMap(({ file }) => file?.ownNames?.() ?? []);
  return takenByNode(defined.filter((name) => used.has(name)));
}

export function takenByNode(names: Iterable<string>): string[] {
  return withOwners(names).flatMap(({ name, owner }) => (isPartOfNode(owner) ? name : []));
}

/** Whether these files would get a name from another library that was loaded globally, such as a fake. */
export function usesGlobalLibrary(paths: readonly string[]): boolean {
  const own = paths.map(realPathOf);
  return withOwners(usedNames(paths)).some(({ owner }) => !isPartOfNode(owner) && !own.includes(owner));
}

function usedNames(paths: readonly string[]): Set<string> {
  return new Set(paths.flatMap((path) => readRelocations(path, 'address') ?? []).map(({ name }) => name));
}

/** Those that the process has already. */
function withOwners(names: Iterable<string>): { name: string; owner: string }[] {
  let mappings: Mapping[] | undefined;
  return [...names].flatMap((name) => {
    const address = findGlobal(name);
    return address ? { name, owner: ownerOf(address, (mappings ??= allMappings())) } : [];
  });
}
