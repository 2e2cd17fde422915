import { basename } from 'node:path';
import { readDependencies } from '../../binaries/binary-file';
import { optional, readText, readWord } from '../../bind';
import { isNode } from '../../frames/owners';
import { bind, dlopen, isMac, RTLD_LAZY_NOLOAD } from '../libc';

export interface LoadedModule {
  /** What is added to the addresses in its file. */
  readonly base: number;
  /** Empty for the program itself, with glibc. */
  readonly path: string;
  /** The address of its dynamic section. */
  readonly dynamic: number;
}

/** The start of `struct link_map` is the same in every C library for ELF. */
const [PATH, DYNAMIC, NEXT, RTLD_DI_LINKMAP, RTLD_LAZY] = [8, 16, 24, 2, 1];

/** The version of glibc's oldest names. */
const FIRST_VERSION = process.arch === 'x64' ? 'GLIBC_2.2.5' : 'GLIBC_2.17';
const NODE_RUNTIME = /^(?:ld-|lib(?:c|m|dl|pthread|gcc_s|stdc\+\+)(?:\.so|-[\d.]+\.so|\.musl-))/;
export const SYSTEM_FOLDER = /^(?:\/usr(?:\/local)?)?\/lib(?:64)?\//;

export const dlclose = bind<[number]>('int dlclose(uintptr_t)');
const dlinfo = optional(() => bind<[number, number, BigUint64Array]>('int dlinfo(uintptr_t, int, void *)'));
/** Unlike koffi, they throw nothing for a name that is missing, as most are. */
const dlsym = bind<[number, string]>('uintptr_t dlsym(uintptr_t, const char *)');
const dlvsym = optional(() =>
  bind<[number, string, string]>('uintptr_t dlvsym(uintptr_t, const char *, const char *)'),
);
const everything = dlopen(null, RTLD_LAZY);

/** The address that a plain load would bind a name to first, or 0. `dlsym` alone misses those that glibc has retired, such as `step`. */
export function findGlobal(name: string): number {
  return dlsym(everything, name) || (dlvsym?.(everything, name, FIRST_VERSION) ?? 0);
}

/** Node itself, and the C and C++ libraries that it runs on. */
export function isNodeRuntime(path: string): boolean {
  return isNode(path) || NODE_RUNTIME.test(basename(path));
}

let atStart: LoadedModule[] | undefined;

/** Node, what is preloaded, and then what Node is linked against. Some builds have OpenSSL and zlib among those. */
export function modulesAtStart(): LoadedModule[] {
  if (atStart) return atStart;
  const modules = loadedModules();
  const firstAddon = modules.findIndex(({ path }) => path.endsWith('.node'));
  return (atStart = modules.slice(0, Math.max(0, firstAddon)));
}

/** The module that this process would take for a name or a path without loading any. */
export function findLoaded(name: string): LoadedModule | undefined {
  const handle = dlopen(name, RTLD_LAZY_NOLOAD);
  if (handle === 0) return undefined;
  const module = describe(entryOf(handle));
  dlclose(handle);
  return module;
}

function entryOf(handle: number): number {
  const entry = new BigUint64Array(1);
  if (!isMac) dlinfo?.(handle, RTLD_DI_LINKMAP, entry);
  return Number(entry[0]);
}

function entries(): number[] {
  const found = [];
  for (let entry = entryOf(everything); entry !== 0; entry = readWord(entry + NEXT)) found.push(entry);
  return found;
}

function describe(entry: number): LoadedModule {
  return {
    base: readWord(entry),
    path: readText(readWord(entry + PATH)),
    dynamic: readWord(entry + DYNAMIC),
  };
}

/** In the order of their loading. */
export function loadedModules(): LoadedModule[] {
  return entries().map(describe);
}

/** Returns a function that lists the modules that have been loaded since this call. */
export function watchModules(): () => LoadedModule[] {
  const { length } = entries();
  return () => entries().slice(length).map(describe);
}

let needed: string[] | undefined;

/** What Node's executable is linked against. */
export function programDependencies(): string[] {
  return (needed ??= readDependencies(process.execPath) ?? []);
}
