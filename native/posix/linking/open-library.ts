import type { LibraryHandle } from 'koffi';
import type { FloatMode } from '../../float-modes';
import { LINGERING_RUNTIME } from '../../lingering-runtimes';
import type { LoadOptions } from '../../platform';
import type { Koffi } from '../../user-koffi';
import { isGlibc } from '../glibc-file';
import { bind, dlopen, RTLD_LAZY_NOLOAD } from '../libc';
import { isAnythingPreloaded, prepareDeepBinding } from './deep-binding';
import { areBundledLibrariesHidden } from './like-a-c-program';
import { watchModules } from './modules';
import { bindHooks, rebind } from './rebind';

/** These may have left threads, signal handlers or variables behind, and no test rebuilds them. */
const SYSTEM_FOLDER = /^(?:\/usr(?:\/local)?)?\/lib(?:64)?\//;

const dlclose = bind<[number]>('int dlclose(uintptr_t)');

/** A library that was loaded with `global` comes first for all later ones, as a mock would. */
let hasGlobalLibrary = false;

/** Loads a library so that it binds as in a C program. macOS binds each symbol to what it was linked against, always. */
export function openLibrary(
  koffi: Koffi,
  path: string,
  options: LoadOptions,
  floatMode: FloatMode,
): { handle: LibraryHandle; unload(): void } {
  const { global = false, deep, mayBindDeeply, hooks = [] } = options;
  const standsAlone = isGlibc && !hasGlobalLibrary && !isAnythingPreloaded();
  const wantsDeep = deep ?? (standsAlone && mayBindDeeply === true);
  const isDeep = wantsDeep && prepareDeepBinding();
  const loadedSince = watchModules();
  const handle = floatMode.around(() => koffi.load(path, { global, deep: isDeep }));
  const added = loadedSince();
  hasGlobalLibrary ||= global;
  if (deep !== false && !(isDeep && areBundledLibrariesHidden()))
    rebind(handle, added, (isDeep || standsAlone) && prepareDeepBinding());
  if (deep !== false) bindHooks(handle, hooks);

  for (const [index, module] of added.entries()) {
    if (LINGERING_RUNTIME.test(module.path) || (index > 0 && SYSTEM_FOLDER.test(module.path)))
      dlopen(module.path, RTLD_LAZY_NOLOAD);
  }
  // koffi lets go of a library as Node exits, and a thread may still be running in it then.
  const reference = dlopen(path, RTLD_LAZY_NOLOAD);
  return {
    handle,
    unload() {
      handle.unload();
      if (reference !== 0) dlclose(reference);
    },
  };
}
