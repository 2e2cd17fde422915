// In a C program, a library's names come before those of the C library, and there is no Node with copies of OpenSSL and
// zlib. RTLD_DEEPBIND gives that order.
import koffi from 'koffi';
import { basename } from 'node:path';
import { inspectBinary, readRelocations } from '../../binaries/binary-file';
import { addressOf, optional } from '../../bind';
import { isGlibc } from '../glibc-file';
import { allMappings } from '../mappings';
import { loadedModules, programDependencies } from './modules';
import { redirectSymbol } from './symbols';

let isPrepared: boolean | undefined;
let isPreloaded: boolean | undefined;

/** Whether something stands in front of the C library, and has to stay there: a sanitizer, an allocator, a mock. */
export function isAnythingPreloaded(): boolean {
  const first = () => loadedModules().find(({ path }) => path.includes('/'))?.path ?? '';
  return (isPreloaded ??=
    basename(first()) !== programDependencies()[0] ||
    inspectBinary(process.execPath)?.sizeOf?.('malloc') !== undefined);
}

/**
 * Node's executable has the live copies of variables such as `environ` and `std::cout`. A library that is bound deeply
 * would get the dead originals, so their symbols are made to lead to the copies. Returns whether all of them do.
 */
export function prepareDeepBinding(): boolean {
  return (isPrepared ??= isGlibc && redirectCopiedVariables());
}

function redirectCopiedVariables(): boolean {
  const [relocations, dependencies] = [readRelocations(process.execPath, 'copy'), programDependencies()];
  const base = loadedModules()[0]?.base;
  if (!relocations || dependencies.length === 0 || base === undefined) return false;
  const libraries = dependencies.flatMap((name) => optional(() => koffi.load(name)) ?? []);
  const mappings = allMappings();
  return relocations.every(({ name, offset }) =>
    libraries.some((library) => {
      const original = optional(() => addressOf(library, name));
      return original === base + offset || (original && redirectSymbol(original, base + offset, mappings));
    }),
  );
}
