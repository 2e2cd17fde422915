import { inspectBinary } from '../../binaries/binary-file';
import type { BinaryFile } from '../../binaries/format';
import { optional, readText, readWord } from '../../bind';
import { bind, dlopen, isMac } from '../libc';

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

const first = new BigUint64Array(1);
if (!isMac)
  optional(() => bind<[number, number, BigUint64Array]>('int dlinfo(uintptr_t, int, void *)'))?.(
    dlopen(null, RTLD_LAZY),
    RTLD_DI_LINKMAP,
    first,
  );

function entries(): number[] {
  const found = [];
  for (let entry = Number(first[0]); entry !== 0; entry = readWord(entry + NEXT)) found.push(entry);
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

let program: BinaryFile | undefined;

/** Node's executable. */
export function inspectProgram(): BinaryFile | undefined {
  return (program ??= inspectBinary(process.execPath));
}
