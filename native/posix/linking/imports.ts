import { inspectBinary, readRelocations } from '../../binaries/binary-file';
import { readWord } from '../../bind';
import type { Import, Imports } from '../../platform';
import { allMappings, overwriteWord } from '../mappings';
import { findGlobal, findLoaded, isNodeRuntime } from './modules';
import { ownerOf } from './owners';

/** Of a loaded ELF file. */
export function importsOf(path: string): Imports {
  const module = findLoaded(path);
  if (!module || isNodeRuntime(module.path))
    throw new Error(`Node itself runs on ${path}, so its calls cannot be changed.`);
  const mappings = allMappings();
  const owner = ownerOf(module.dynamic, mappings);
  if (owner.endsWith(' (deleted)'))
    throw new Error(`${path} has been built again since it was loaded. Run the test again.`);
  const file = inspectBinary(module.path);
  const all = (readRelocations(module.path, 'address') ?? []).filter(({ addend }) => addend === 0);
  const isImported = (name: string) => file?.sizeOf?.(name) === undefined;

  const find = (name: string): Import | undefined => {
    const places = all
      .filter((each) => each.name === name && isImported(name))
      .map(({ offset, isVariable }) => ({ at: module.base + offset, isVariable }))
      .map((place) => ({ ...place, value: readWord(place.at) }));
    // With lazy binding, a slot leads back into its own file until the first call.
    const bound = places.flatMap(({ isVariable, value }) =>
      isVariable || value === 0 || ownerOf(value, mappings) === owner ? [] : value,
    );
    const global = findGlobal(name);
    const real = bound[0] ?? global;
    // The library may have put another function into a variable that started with this one.
    const slots = places.filter(({ isVariable, value }) => !isVariable || [...bound, global].includes(value));
    if (real === 0 || slots.length === 0) return undefined;
    return {
      real,
      replace(address) {
        if (!slots.every(({ at }) => overwriteWord(at, address, mappings)))
          throw new Error(`Could not write into the table of imports of ${path}.`);
        return () => {
          for (const { at, value } of slots) if (readWord(at) === address) overwriteWord(at, value, mappings);
        };
      },
    };
  };
  return { file: module.path, find, names: () => all.map(({ name }) => name).filter(isImported) };
}
