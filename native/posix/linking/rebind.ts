// Changes, after loading, what the loader has bound. Constructors have run by then.
import type { LibraryHandle } from 'koffi';
import { readRelocations } from '../../binaries/binary-file';
import { addressOf, optional, readWord } from '../../bind';
import { allMappings, overwriteWord } from '../mappings';
import { ARGUMENTS, ifSame, jump, routine } from '../routines';
import { prepareDeepBinding } from './deep-binding';
import { findGlobal, loadedModules, type LoadedModule } from './modules';
import { isPartOfNode, ownerOf } from './owners';

/** One allocator has to serve the whole process, and so has one C++ runtime. */
const STAYS =
  /^(?:malloc|calloc|realloc|reallocarray|free|\w*memalign|aligned_alloc|p?valloc|malloc_usable_size|cfree|(?:strn?|wcs)dup|realpath|__libc_\w+|_Z.*)$/;
const C_LIBRARY = /\/(?:lib[cm](?:-[\d.]+)?\.so[.\d]*|ld-[^/]*)$/;
const CXX_RUNTIME = /\/lib(?:stdc\+\+|gcc_s)[.-][^/]*$/;
const [RTLD_LAZY, RTLD_NOW, RTLD_DEEPBIND] = [1, 2, 8];

let openDeeply: number | undefined;

/**
 * Points what `modules` got from Node or the C library at the definitions of `library` and its dependencies, which is all
 * that can be done without RTLD_DEEPBIND. If those include a library that Node has too, a plugin has to get the same copy
 * as its host. So with `bindsPluginsDeeply`, their `dlopen` is then made to add that flag.
 */
export function rebind(
  library: LibraryHandle,
  modules: readonly LoadedModule[],
  bindsPluginsDeeply: boolean,
): void {
  if (modules.length === 0) return;
  const mappings = allMappings();
  const isNodes = (address: number) => isPartOfNode(ownerOf(address, mappings));
  const slots = modules.flatMap(({ base, path }) =>
    (readRelocations(path, 'address') ?? []).map((relocation) => ({
      ...relocation,
      at: base + relocation.offset,
    })),
  );
  let shadowsNode = false;
  for (const { name, at, addend } of slots) {
    const shared = STAYS.test(name) ? 0 : findGlobal(name);
    const owner = shared && ownerOf(shared, mappings);
    if (owner === 0 || !isPartOfNode(owner) || CXX_RUNTIME.test(owner)) continue;
    const own = optional(() => addressOf(library, name));
    if (!own || isNodes(own)) continue;
    shadowsNode ||= owner !== '' && !C_LIBRARY.test(owner);
    if (isNodes(readWord(at))) overwriteWord(at, own + addend, mappings);
  }
  const needsDetour = shadowsNode && bindsPluginsDeeply && prepareDeepBinding();
  const detour = needsDetour ? (openDeeply ??= createOpenDeeply()) : undefined;
  for (const { name, at } of slots) if (detour && name === 'dlopen') overwriteWord(at, detour, mappings);
}

/** Points the C library at variables that `library` defines. It was loaded earlier, so it has found its own. */
export function bindHooks(library: LibraryHandle, hooks: readonly string[]): void {
  if (hooks.length === 0) return;
  const mappings = allMappings();
  for (const { base, path } of loadedModules().filter((module) => C_LIBRARY.test(module.path)))
    for (const { name, offset, addend } of readRelocations(path, 'address') ?? []) {
      const own = hooks.includes(name) && optional(() => addressOf(library, name));
      if (own) overwriteWord(base + offset, own + addend, mappings);
    }
}

/** It jumps, because `dlopen` takes its search path from its caller. */
function createOpenDeeply(): number | undefined {
  const [path, flags] = ARGUMENTS;
  const deeply = jump('dlopen', path, { add: RTLD_DEEPBIND, to: flags });
  return routine(
    ...[RTLD_LAZY, RTLD_NOW].map((usual) => ifSame(flags, usual, 4, deeply)),
    jump('dlopen', path, flags),
  );
}
