// Whose an address is.
import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { optional } from '../../bind';
import type { Mapping } from '../mappings';
import { inspectProgram, isNodeRuntime, modulesAtStart } from './modules';

let linkedFiles: string[] | undefined;

/** The real path of the file that an address lies in. Code without one is a routine of ours. */
export function ownerOf(address: number, mappings: readonly Mapping[]): string {
  // The variables of a module that start as zero lie in a mapping without a name, just behind its own.
  const isOwner = ({ start, end, path, access }: Mapping) =>
    start <= address && (path !== '' || (address < end && access.includes('x')));
  return mappings.findLast(isOwner)?.path ?? '';
}

/** As opposed to a library that the user has loaded or preloaded. */
export function isPartOfNode(owner: string): boolean {
  return (
    !owner.startsWith('/') || isNodeRuntime(owner) || (linkedFiles ??= findLinkedFiles()).includes(owner)
  );
}

export function realPathOf(path: string): string {
  return optional(() => realpathSync.native(path)) ?? path;
}

function findLinkedFiles(): string[] {
  const paths = modulesAtStart().map(({ path }) => path);
  const first = paths.findIndex((path) => basename(path) === inspectProgram()?.dependencies[0]);
  return first < 0 ? [] : paths.slice(first).map(realPathOf);
}
