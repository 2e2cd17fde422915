import koffi from 'koffi';
import { binder, readInt, readText, readWord, viewOf } from '../bind';
import type { Handle } from '../platform';
import { bind, CURRENT_PROCESS } from './kernel32';

export interface Section {
  readonly address: number;
  readonly size: number;
  readonly isWritable: boolean;
  readonly isCode: boolean;
}

type Import = [name: string, slot: number];

const EnumModules = bind<[Handle, Buffer, number, Uint32Array]>(
  'int K32EnumProcessModules(intptr_t, void *, uint32_t, void *)',
);
const GetModuleFileName = bind<[number, Buffer, number]>(
  'uint32_t GetModuleFileNameW(uintptr_t, void *, uint32_t)',
);
const GetModuleHandleEx = bind<[number, number, [number]]>(
  'int GetModuleHandleExW(uint32_t, uintptr_t, _Out_ uintptr_t *)',
);
const BY_ADDRESS_WITHOUT_REFERENCE = 4 | 2;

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
    modules.push({ base, size: readInt(base + readInt(base + 0x3c) + 80), path });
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

/** A DLL as the loader has mapped it. */
export class Module {
  readonly #header: number;
  readonly #stamp: string;

  constructor(readonly base: number) {
    this.#header = base + readInt(base + 0x3c);
    this.#stamp = this.#readStamp();
  }

  get path(): string {
    const name = Buffer.alloc(8192);
    return name.toString('utf16le', 0, 2 * GetModuleFileName(this.base, name, name.length / 2));
  }

  get size(): number {
    return readInt(this.#header + 80);
  }

  /** False also if another DLL has taken its place. */
  get isLoaded(): boolean {
    return moduleAt(this.base) === this.base && this.#readStamp() === this.#stamp;
  }

  sections(): Section[] {
    const header = viewOf(this.#header, 24);
    return Array.from({ length: header.readUInt16LE(6) }, (_, index) => {
      const entry = viewOf(this.#header + 24 + header.readUInt16LE(20) + index * 40, 40);
      const flags = entry.readUInt32LE(36);
      return {
        address: this.base + entry.readUInt32LE(12),
        size: entry.readUInt32LE(8),
        isWritable: flags >>> 31 === 1,
        isCode: (flags & 0x20000000) !== 0,
      };
    });
  }

  /**
   * The DLLs that it imports from, each with a way to list the functions and the slots of their addresses.
   * Packers and some linkers leave out the table of names, and then the list is empty.
   */
  imports(): { library: string; hasNames: boolean; functions: () => Import[] }[] {
    const { base } = this;
    const table = readInt(this.#header + 24 + 120);
    const libraries = [];
    for (let entry = base + table; table !== 0 && readInt(entry + 12) !== 0; entry += 20) {
      const [names, slots] = [readInt(entry), readInt(entry + 16)];
      const functions = () => {
        const found: Import[] = [];
        for (let at = 0; names !== 0 && readInt(base + names + at) !== 0; at += 8) {
          const isByOrdinal = readInt(base + names + at + 4) < 0;
          if (!isByOrdinal) found.push([readText(base + readInt(base + names + at) + 2), base + slots + at]);
        }
        return found;
      };
      libraries.push({ library: readText(base + readInt(entry + 12)), hasNames: names !== 0, functions });
    }
    return libraries;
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

  #readStamp(): string {
    const header = this.base + readInt(this.base + 0x3c);
    return `${readInt(header + 8)} ${readInt(header + 80)}`;
  }
}
