import koffi, { type LibraryHandle } from 'koffi';
import { basename } from 'node:path';
import { findCxxStreams, LIBCXX, LIBSTDCXX, type CxxStreams } from '../../cxx/cxx-streams';
import { cxxLibraries } from '../../cxx/library-state';
import { GetModuleHandle } from '../kernel32';
import { hasNewModules, loadedModules, Module, whileLoaded } from '../modules';
import { reportOnStderr } from './dialogs';
import { findMsvcStreams } from './msvc-streams';
import type { Runtime } from './runtime';
import { SharedRuntime } from './shared-runtime';
import { StaticRuntime } from './static-runtime';
import { findUcrtLayout } from './ucrt-layout';

/** Part of every Windows, and loaded up front. The others are adopted once something else loads them. */
const SYSTEM_RUNTIMES = ['msvcrt.dll', 'ucrtbase.dll'];
export const RUNTIME_NAME = /^(?:msvcr(?:t|1[0-2]0d?)|ucrtbased?)\.dll$/i;
const OTHER_RUNTIMES = [
  'ucrtbased',
  ...[100, 110, 120].flatMap((version) => [`msvcr${version}`, `msvcr${version}d`]),
];
/** What a C runtime needs to set up and write to its standard descriptors. */
const RUNTIME_IMPORTS = [/^GetStartupInfo[AW]$/, /^GetStdHandle$/, /^GetFileType$/, /^WriteFile$/];

const unseenRuntimes = new Set([...SYSTEM_RUNTIMES, ...OTHER_RUNTIMES.map((name) => `${name}.dll`)]);
const unseenCxxLibraries = new Map<string, (library: LibraryHandle) => CxxStreams | undefined>([
  ['libstdc++-6.dll', (library) => findCxxStreams(LIBSTDCXX, [library])],
  ['libc++.dll', (library) => findCxxStreams(LIBCXX, [library])],
  ['msvcp140.dll', findMsvcStreams],
  ['msvcp140d.dll', findMsvcStreams],
]);
/** koffi unloads a library that nothing refers to. */
const pinned: LibraryHandle[] = [];

/** Every module that has been looked at, by its base. */
const seen = new Map<number, Module>();
const staticRuntimes = new Map<number, StaticRuntime>();

export const sharedRuntimes: SharedRuntime[] = [];
/** Each is called for the shared runtimes that are adopted from now on. */
export const adoptionListeners = new Set<(runtime: SharedRuntime) => void>();

export function allRuntimes(): Runtime[] {
  return [...sharedRuntimes, ...staticRuntimes.values()];
}

/** While this is true, `allRuntimes` may lack one or list one that is gone, until `adoptRuntimes` is called. */
export function haveRuntimesChanged(): boolean {
  return hasNewModules() || [...staticRuntimes.values()].some(({ isLoaded }) => !isLoaded);
}

export function staticRuntimeIn(module: Module): StaticRuntime | undefined {
  return staticRuntimes.get(module.base);
}

export function importsSharedRuntime(module: Module): boolean {
  return module.imports().some(({ library }) => /^(?:api-ms-win-crt-|msvcr|ucrtbase)/i.test(library));
}

export function hasStaticRuntime(module: Module): boolean {
  if (importsSharedRuntime(module) || RUNTIME_NAME.test(basename(module.path))) return false;
  // Nothing tells what such a DLL calls.
  if (module.imports().some(({ hasNames }) => !hasNames)) return true;
  const names = [...module.importedFunctions().keys()];
  return RUNTIME_IMPORTS.every((wanted) => names.some((name) => wanted.test(name)));
}

/** Takes over the runtimes that have been loaded since the last time, and returns them. */
export function adoptRuntimes(): Runtime[] {
  adoptCxxLibraries();
  return [...adoptSharedRuntimes(), ...adoptStaticRuntimes()];
}

function adoptSharedRuntimes(): Runtime[] {
  const names = [...unseenRuntimes].filter(
    (name) => SYSTEM_RUNTIMES.includes(name) || GetModuleHandle(name) !== 0,
  );
  return names.map((name) => {
    unseenRuntimes.delete(name);
    const runtime = new SharedRuntime(name);
    reportOnStderr(runtime.library);
    sharedRuntimes.push(runtime);
    for (const listener of adoptionListeners) listener(runtime);
    return runtime;
  });
}

function adoptStaticRuntimes(): Runtime[] {
  for (const [base, module] of seen) {
    if ((staticRuntimes.get(base) ?? module).isLoaded) continue;
    seen.delete(base);
    staticRuntimes.delete(base);
  }
  return loadedModules().flatMap((base) => (!seen.has(base) && whileLoaded(base, () => adopt(base))) || []);
}

function adopt(base: number): StaticRuntime | undefined {
  const module = new Module(base);
  seen.set(base, module);
  const layout = basename(module.path) !== 'koffi.node' && hasStaticRuntime(module) && findUcrtLayout(module);
  if (!layout) return undefined;
  const runtime = new StaticRuntime(module, layout);
  staticRuntimes.set(base, runtime);
  return runtime;
}

function adoptCxxLibraries(): void {
  for (const [name, find] of unseenCxxLibraries) {
    if (GetModuleHandle(name) === 0) continue;
    const library = koffi.load(name);
    const streams = find(library);
    pinned.push(library);
    // The streams are constructed by the first library that uses them, which may come later.
    if (!streams) continue;
    cxxLibraries.push(streams);
    unseenCxxLibraries.delete(name);
  }
}
