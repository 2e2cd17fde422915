// Where RTLD_DEEPBIND is missing or would do harm, the same order is made afterwards. Constructors have run by then.
import type { LibraryHandle } from 'koffi';
import { readRelocations } from '../../binaries/binary-file';
import { addressOf, optional, readWord } from '../../bind';
import { allMappings, overwriteWord } from '../mappings';
import type { LoadedModule } from './modules';

/** One allocator has to serve the whole process, and the standard C++ library its own variables. */
const STAYS =
  /^(?:malloc|calloc|realloc|reallocarray|free|\w*memalign|aligned_alloc|p?valloc|malloc_usable_size|_Z.*)$/;
const C_LIBRARY = /\/(?:lib[cm](?:-[\d.]+)?\.so[.\d]*|ld-[^/]*)$/;

/** Points what `modules` got from Node or the C library at the definitions of `library` and its dependencies. */
export function rebind(library: LibraryHandle, modules: readonly LoadedModule[]): void {
  const mappings = modules.length > 0 ? allMappings() : [];
  const hosts = mappings.filter(({ path }) => path === process.execPath || C_LIBRARY.test(path));
  const isHosts = (address: number) => hosts.some(({ start, end }) => start <= address && address < end);
  for (const { base, path } of modules) {
    for (const { name, offset, addend } of readRelocations(path, 'address') ?? []) {
      if (STAYS.test(name) || !isHosts(readWord(base + offset))) continue;
      const own = optional(() => addressOf(library, name));
      // The variables of the C library that start as zero lie in a mapping without a name.
      if (own && !isHosts(own) && modulesHave(own)) overwriteWord(base + offset, own + addend, mappings);
    }
  }

  function modulesHave(address: number): boolean {
    const holder = mappings.findLast(({ start, path }) => start <= address && path !== '');
    return holder !== undefined && !hosts.includes(holder);
  }
}
