import koffi from 'koffi';
import { PeImage } from '../binaries/portable-executable';
import { binder, readInt, readWord, viewOf } from '../bind';
import type { Handle } from '../platform';
import { bind, CURRENT_PROCESS, FreeLibrary } from './kernel32';

const EnumModules = bind<[Handle, Buffer, number, Uint32Array]>(
  'int K32EnumProcessModules(intptr_t, void *, uint32_t, void *)',
);
const GetModuleFileName = bind<[number, Buffer, number]>(
  'uint32_t GetModuleFileNameW(uintptr_t, void *, uint32_t)',
);
const GetModuleHandleEx = bind<[number, number, [number]]>(
  'int GetModuleHandleExW(uint32_t, uintptr_t, _Out_ uintptr_t *)',
);
const [BY_ADDRESS, BY_ADDRESS_WITHOUT_REFERENCE] = [4, 4 | 2];

// The way from the PEB to the newest entry of the loader's module list, as winternl.h declares it.
const [LOADER_DATA, LAST_MODULE, MODULE_BASE, MODULE_PATH] = [0x18, 0x28, 0x20, 0x38];
const environmentBlock = binder(koffi.load('ntdll.dll'))<[]>('uintptr_t RtlGetCurrentPeb()')();
const lastModuleLink = readWord(environmentBlock + LOADER_DATA) + LAST_MODULE;
let lastModule = '';

/** Listing the modules is slow, so a capture does it only if some DLL has come or gone. */
export function hasNewModules(): boolean {
  const entry = readWord(lastModuleLink);
  const module = `${entry} ${readWord(entry + MODULE_BASE)}`;
  return lastModule !== (lastModule = module);
}

/** All modules, read without the loader's lock. */
export function listModules(): { base: number; size: number; path: string }[] {
  const head = lastModuleLink - 8;
  const modules = [];
  for (let entry = readWord(head); entry !== head; entry = readWord(entry)) {
    const base = readWord(entry + MODULE_BASE);
    const path = viewOf(readWord(entry + MODULE_PATH + 8), readInt(entry + MODULE_PATH) & 0xffff).toString(
      'utf16le',
    );
    modules.push({ base, size: sizeOf(base), path });
  }
  return modules;
}

/** The base addresses of all DLLs in this process. */
export function loadedModules(): number[] {
  const [list, needed] = [Buffer.alloc(8 * 4096), new Uint32Array(1)];
  EnumModules(CURRENT_PROCESS, list, list.length, needed);
  const count = Math.min(needed[0] ?? 0, list.length) / 8;
  // The first is the program itself.
  return Array.from({ length: count }, (_, index) => Number(list.readBigUInt64LE(index * 8))).slice(1);
}

/** The base of the module that holds `address`, or 0. */
export function moduleAt(address: number): number {
  const base: [number] = [0];
  return GetModuleHandleEx(BY_ADDRESS_WITHOUT_REFERENCE, address, base) ? base[0] : 0;
}

/** Keeps a DLL loaded while it is read: koffi unloads one as soon as its object is garbage. `undefined` if it is gone. */
export function whileLoaded<Result>(base: number, read: () => Result): Result | undefined {
  const held: [number] = [0];
  if (!GetModuleHandleEx(BY_ADDRESS, base, held)) return undefined;
  try {
    return held[0] === base ? read() : undefined;
  } finally {
    FreeLibrary(held[0]);
  }
}

/** A DLL as the loader has mapped it. */
export class Module extends PeImage {
  readonly #stamp = stampOf(this.base);

  constructor(base: number) {
    const image = viewOf(base, sizeOf(base));
    super((offset, length) => image.subarray(offset, offset + length), base);
  }

  get path(): string {
    const name = Buffer.alloc(8192);
    return name.toString('utf16le', 0, 2 * GetModuleFileName(this.base, name, name.length / 2));
  }

  get size(): number {
    return sizeOf(this.base);
  }

  /** False also if another DLL has taken its place. */
  get isLoaded(): boolean {
    return moduleAt(this.base) === this.base && stampOf(this.base) === this.#stamp;
  }

  importedFunctions(): Map<string, number> {
    return new Map(this.imports().flatMap(({ functions }) => functions()));
  }

  /** Some linkers import one function more than once. */
  slotsOf(wanted: string): number[] {
    return this.imports().flatMap(({ functions }) =>
      functions().flatMap(([name, slot]) => (name === wanted ? slot : [])),
    );
  }
}

function sizeOf(base: number): number {
  return readInt(base + readInt(base + 0x3c) + 80);
}

function stampOf(base: number): string {
  return `${readInt(base + readInt(base + 0x3c) + 8)} ${sizeOf(base)}`;
}
