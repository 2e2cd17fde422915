import { readWord, writeWord } from '../bind';
import { PAGE_READ_WRITE, systemError, VirtualProtect } from './kernel32';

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
