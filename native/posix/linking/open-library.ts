import type { LibraryHandle } from 'koffi';
import type { FloatMode } from '../../float-modes';
import { LINGERING_RUNTIME } from '../../lingering-runtimes';
import type { LoadOptions } from '../../platform';
import type { Koffi } from '../../user-koffi';
import { isGlibc } from '../glibc-file';
import { dlopen, RTLD_LAZY_NOLOAD } from '../libc';
import { takenByNode, usesGlobalLibrary } from './clashes';
import { isAnythingPreloaded, prepareDeepBinding } from './deep-binding';
import { dlclose, SYSTEM_FOLDER, watchModules } from './modules';
import { closed } from './old-code';
import { broughtBy } from './other-copies';
import { bindHooks, rebind } from './rebind';

/** Loads a library plainly, unless its names clash with those of this process. macOS binds each to what it was linked against. */
export function openLibrary(
  koffi: Koffi,
  path: string,
  options: LoadOptions,
  floatMode: FloatMode,
): { handle: LibraryHandle; unload(): void } {
  const { global = false, deep, files = [], clashes = [], bringsRuntime, hooks = [] } = options;
  // A helper has hidden most of Node's names.
  const hasClash = takenByNode(clashes).length > 0;
  // RTLD_DEEPBIND would also pass over a fake, a sanitizer, and the one allocator and C++ runtime of the process.
  const standsAlone = hasClash && isGlibc && !isAnythingPreloaded() && !usesGlobalLibrary(files);
  const isDeep = (deep ?? (standsAlone && !bringsRuntime)) && prepareDeepBinding();
  const loadedSince = watchModules();
  const handle = floatMode.around(() => koffi.load(path, { global, deep: isDeep }));
  const added = loadedSince();
  if (deep !== false) {
    // A constructor may have loaded more than was foreseen.
    const unchecked = hasClash ? added : added.filter((module) => !files.includes(module.path));
    rebind(handle, unchecked, isDeep || standsAlone);
    bindHooks(handle, hooks);
  }

  const own: string[] = [];
  for (const [index, module] of added.entries()) {
    closed.delete(module.path);
    if (files.includes(module.path)) broughtBy.set(module.path, path);
    // These may have left threads, signal handlers or variables behind, and no test rebuilds them.
    if (LINGERING_RUNTIME.test(module.path) || (index > 0 && SYSTEM_FOLDER.test(module.path)))
      dlopen(module.path, RTLD_LAZY_NOLOAD);
    else own.push(module.path);
  }
  // koffi lets go of a library as Node exits, and a thread may still be running in it then.
  const reference = dlopen(path, RTLD_LAZY_NOLOAD);
  return {
    handle,
    unload() {
      handle.unload();
      if (reference !== 0) dlclose(reference);
      for (const each of own) closed.add(each);
    },
  };
}
