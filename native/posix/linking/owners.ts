// Whose an address is.
import { realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { optional } from '../../bind';
import type { Mapping } from '../mappings';
import { isNodeRuntime, modulesAtStart, programDependencies } from './modules';

/** Asked for thousands of names, which have few owners. */
const answers = new Map<string, boolean>();

/** The real path of the file that an address lies in. Code without one is a routine of ours. */
export function ownerOf(address: number, mappings: readonly Mapping[]): string {
  const next = mappings.findIndex(({ start }) => start > address);
  // The variables of a module that start as zero lie in a mapping without a name, just behind its own.
  for (let index = (next < 0 ? mappings.length : next) - 1; index >= 0; index--) {
    const { end, path, access } = mappings[index] as Mapping;
    if (path !== '' || (address < end && access.includes('x'))) return path;
  }
  return '';
}

/** As opposed to a library that the user has loaded or preloaded. */
export function isPartOfNode(owner: string): boolean {
  if (!answers.has(owner))
    answers.set(owner, !owner.startsWith('/') || isNodeRuntime(owner) || linkedFiles().includes(owner));
  return answers.get(owner) === true;
}

export function realPathOf(path: string): string {
  return optional(() => realpathSync.native(path)) ?? path;
}

function linkedFiles(): string[] {
  const paths = modulesAtStart().map(({ path }) => path);
  const first = paths.findIndex((path) => basename(path) === programDependencies()[0]);
  return first < 0 ? [] : paths.slice(first).map(realPathOf);
}
