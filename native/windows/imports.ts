import { readWord, writeWord } from '../bind';
import type { Imports } from '../platform';
import { GetModuleHandle, PAGE_READ_WRITE, systemError, VirtualProtect } from './kernel32';
import { Module } from './modules';

export function importsOf(path: string): Imports {
  const base = GetModuleHandle(path);
  if (base === 0) throw systemError(`find ${path} in this process`);
  const module = new Module(base);
  return {
    file: module.path,
    names: () => [...module.importedFunctions().keys()],
    find(name) {
      const slots = module.slotsOf(name);
      if (slots[0] === undefined) return undefined;
      return {
        real: readWord(slots[0]),
        replace(address) {
          const replaced = slots.map((slot) => [slot, replaceImport(slot, address)] as const);
          return () => replaced.forEach(([slot, earlier]) => replaceImport(slot, earlier));
        },
      };
    },
  };
}

/**
 * Has a DLL call `replacement` in place of the function in one slot of its import table, and returns that function.
 * `Module.slotsOf` has the slots.
 */
export function replaceImport(slot: number, replacement: number): number {
  const [original, protection] = [readWord(slot), new Uint32Array(1)];
  // Some linkers put the table on a page with code, which another thread may be running.
  const [EXECUTE_READ_WRITE, SIZE] = [0x40, 8];
  const isWritable = [EXECUTE_READ_WRITE, PAGE_READ_WRITE].some((wanted) =>
    VirtualProtect(slot, SIZE, wanted, protection),
  );
  if (!isWritable) throw systemError('write into the import table of a DLL');
  writeWord(slot, replacement);
  VirtualProtect(slot, SIZE, protection[0] ?? 0, protection);
  return original;
}
