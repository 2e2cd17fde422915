// Finds the private tables of Microsoft's UCRT in a DLL. Nothing is trusted that is not found exactly once.
import { fieldsOf, readInt, readWord, viewOf, wordAt } from '../../bind';
import { isWritable } from '../kernel32';
import { Module } from '../modules';

/** Offsets in a `FILE`, from corecrt_internal_stdio.h. */
export const FILE = {
  position: 0,
  base: 8,
  count: 16,
  flags: 20,
  descriptor: 24,
  byte: 28,
  capacity: 32,
  padding: 36,
  lock: 48,
  size: 88,
};
/** Offsets in a descriptor's entry, from corecrt_internal_lowio.h. */
export const ENTRY = { handle: 40, flags: 56, textMode: 57, lookAhead: 58 };
export const ENTRIES_PER_BLOCK = 64;

const BLOCKS = 128;
/** The entry grew when the runtime learnt UTF-8 locales. */
const ENTRY_SIZES = [72, 64];
const MOST_FILES = 512;
/** The x64 code of `_set_error_mode`: bytes that check its argument, and where it then names its variable. */
const SET_ERROR_MODE = [
  // The libraries of older SDKs, those of recent ones, and two builds of Windows 11's own.
  { start: '83f9027e0d83f90375168b05', operands: [12, 20, 26] },
  { start: '8bd185c9742c83ea01742783ea01742283fa017415', operands: [44, 52, 58] },
  { start: '4883ec2885c90f88', operands: [23, 29] },
  { start: '4883ec288bd185c9740a83ea017405', operands: [22, 28, 65] },
];

export interface UcrtLayout {
  /** The three standard `FILE`s, in a row. */
  readonly files: number;
  /** The variable that points to the list of all `FILE`s. */
  readonly fileList: number;
  /** The array of pointers to blocks of descriptor entries. */
  readonly blocks: number;
  readonly entrySize: number;
}

export function findUcrtLayout(module: Module): UcrtLayout | undefined {
  const isInside = (address: number) => address >= module.base && address < module.base + module.size;
  const lists: Pick<UcrtLayout, 'files' | 'fileList'>[] = [];
  const tables: Pick<UcrtLayout, 'blocks' | 'entrySize'>[] = [];
  for (const { address, size } of module.sections().filter((section) => section.isWritable)) {
    if (!isWritable(address, size)) continue;
    const words = fieldsOf(address, size);
    for (let at = 0; at + 8 <= size; at += 8) {
      const pointer = wordAt(words, at);
      if (pointer < 0x10000 || pointer >= 2 ** 47 || pointer % 8 !== 0 || isInside(pointer)) continue;
      if (!isWritable(pointer, 24)) continue;
      const files = readWord(pointer);
      if (isInside(files) && listsStandardFiles(pointer)) lists.push({ files, fileList: address + at });
      const isArrayStart = at + BLOCKS * 8 <= size && wordAt(words, at + BLOCKS * 8 - 8) === 0;
      const entrySize = isArrayStart && ENTRY_SIZES.find((stride) => isDescriptorBlock(pointer, stride));
      // The array's later pointers lead to blocks too.
      const isLater = tables.some(({ blocks }) => address + at < blocks + BLOCKS * 8);
      if (entrySize && !isLater) tables.push({ blocks: address + at, entrySize });
    }
  }
  const [list, table] = [lists[0], tables[0]];
  return list && table && lists.length === 1 && tables.length === 1 ? { ...list, ...table } : undefined;
}

/** The address of a descriptor's entry, or 0 if it has none. */
export function entryOf({ blocks, entrySize }: UcrtLayout, descriptor: number): number {
  if (descriptor < 0 || descriptor >= BLOCKS * ENTRIES_PER_BLOCK) return 0;
  const block = readWord(blocks + Math.floor(descriptor / ENTRIES_PER_BLOCK) * 8);
  return block && block + (descriptor % ENTRIES_PER_BLOCK) * entrySize;
}

/** The `FILE`s beyond the standard ones. They are made in order, and stay until the runtime ends. */
export function otherFiles({ fileList }: UcrtLayout): number[] {
  const list = readWord(fileList);
  const files = [];
  for (let index = 3; list !== 0 && index < MOST_FILES && readWord(list + index * 8) !== 0; index++) {
    files.push(readWord(list + index * 8));
  }
  return files;
}

/**
 * The variable behind `_set_error_mode`, which a static runtime does not export. The function is there only if the
 * DLL can fail an `assert`.
 */
export function findErrorMode(module: Module): number | undefined {
  const found = new Set<number>();
  for (const { address, size } of module.sections().filter((section) => section.isCode)) {
    const code = viewOf(address, size);
    for (const { start, operands } of SET_ERROR_MODE) {
      const next = (from: number) => code.indexOf(start, from, 'hex');
      for (let at = next(0); at >= 0 && at + Math.max(...operands) + 4 <= size; at = next(at + 1)) {
        const [first = 0, ...others] = operands.map(
          (operand) => address + at + operand + 4 + code.readInt32LE(at + operand),
        );
        if (others.every((other) => other === first) && isWritable(first, 4) && readInt(first) >>> 0 <= 2)
          found.add(first);
      }
    }
  }
  return found.size === 1 ? [...found][0] : undefined;
}

function listsStandardFiles(list: number): boolean {
  const files = readWord(list);
  return (
    isWritable(files, 3 * FILE.size) &&
    [0, 1, 2].every(
      (index) =>
        readWord(list + index * 8) === files + index * FILE.size &&
        // A closed stream has -1, and one without a console -2.
        [index, -1, -2].includes(readInt(files + index * FILE.size + FILE.descriptor)),
    )
  );
}

/** Every entry starts with a lock, and has line feeds for what is not read ahead. */
function isDescriptorBlock(block: number, stride: number): boolean {
  if (!isWritable(block, stride * ENTRIES_PER_BLOCK)) return false;
  const bytes = viewOf(block, stride * ENTRIES_PER_BLOCK);
  const entries = Array.from({ length: ENTRIES_PER_BLOCK }, (_, index) => bytes.subarray(index * stride));
  const isIdle = (entry: Buffer) =>
    entry.readUIntLE(ENTRY.lookAhead, 3) === 0x0a0a0a && entry.readInt32LE(8) === -1;
  return entries.every((entry) => entry.readUInt8(ENTRY.textMode) <= 2) && entries.filter(isIdle).length > 48;
}
