import koffi, { type LibraryHandle } from 'koffi';
import { binder, readWord } from '../bind';
import { findCxxStreams, LIBCXX, LIBSTDCXX, type CxxStreams } from '../cxx-streams';
import type { Handle } from '../platform';
import { CRuntime } from './c-runtime';
import { GetModuleHandle } from './kernel32';
import { findMsvcStreams } from './msvc-streams';

/** Part of every Windows, and loaded up front. The others are adopted once something else loads them. */
const SYSTEM_RUNTIMES = ['msvcrt.dll', 'ucrtbase.dll'];
const OTHER_RUNTIMES = [
  'ucrtbased',
  'msvcr100',
  'msvcr100d',
  'msvcr110',
  'msvcr110d',
  'msvcr120',
  'msvcr120d',
];

const unseenRuntimes = new Set([...SYSTEM_RUNTIMES, ...OTHER_RUNTIMES.map((name) => `${name}.dll`)]);
const unseenCxxLibraries = new Map<string, (library: LibraryHandle) => CxxStreams | undefined>([
  ['libstdc++-6.dll', (library) => findCxxStreams(LIBSTDCXX, [library])],
  ['libc++.dll', (library) => findCxxStreams(LIBCXX, [library])],
  ['msvcp140.dll', findMsvcStreams],
  ['msvcp140d.dll', findMsvcStreams],
]);
/** koffi unloads a library that nothing refers to. */
const pinned: LibraryHandle[] = [];

// The way from the PEB to the newest entry of the loader's module list, as winternl.h declares it.
const [LOADER_DATA, LAST_MODULE, MODULE_BASE] = [0x18, 0x28, 0x20];
const environmentBlock = binder(koffi.load('ntdll.dll'))<[]>('uintptr_t RtlGetCurrentPeb()')();
const lastModuleLink = readWord(environmentBlock + LOADER_DATA) + LAST_MODULE;
let lastModule = '';

export const cRuntimes: CRuntime[] = [];
export const cxxLibraries: CxxStreams[] = [];

/** Asking for a DLL that is not loaded is slow, so a capture asks only if some DLL has come or gone. */
export function hasNewModules(): boolean {
  const entry = readWord(lastModuleLink);
  const module = `${entry} ${readWord(entry + MODULE_BASE)}`;
  return lastModule !== (lastModule = module);
}

export function findRuntimes(isOurs: (handle: Handle) => boolean): void {
  for (const name of unseenRuntimes) {
    if (!SYSTEM_RUNTIMES.includes(name) && GetModuleHandle(name) === 0) continue;
    unseenRuntimes.delete(name);
    cRuntimes.push(new CRuntime(name, isOurs));
  }
  for (const [name, find] of unseenCxxLibraries) {
    if (GetModuleHandle(name) === 0) continue;
    const library = koffi.load(name);
    const streams = find(library);
    pinned.push(library);
    unseenCxxLibraries.delete(name);
    if (streams) cxxLibraries.push(streams);
  }
}
