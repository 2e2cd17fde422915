import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { elfDependencies, elfRelocations, elfSegments, inspectElf } from './elf';
import { machineName, type BinaryFile, type Read, type Relocation, type Segment } from './format';
import { inspectPortableExecutable } from './portable-executable';

const ELF = 0x7f454c46;
const MACH_O_MACHINES: Record<number, string> = { 7: 'ia32', 0x1000007: 'x64', 0x100000c: 'arm64' };

/** Reads the headers of a library or program; `undefined` for a file that is none, or is cut short. */
export function inspectBinary(path: string, withSymbols = false): BinaryFile | undefined {
  return withFile(path, (read) => {
    const start = read(0, 8);
    const magic = start.readUInt32BE(0);
    const nothing = { dependencies: [], exported: [], hidden: [] };
    if (magic === ELF) return inspectElf(read, withSymbols);
    if (magic === 0xcffaedfe || magic === 0xcefaedfe) {
      return {
        ...nothing,
        format: 'Mach-O',
        architecture: machineName(MACH_O_MACHINES, start.readUInt32LE(4)),
      };
    }
    if (magic === 0xcafebabe) return { ...nothing, format: 'Mach-O', architecture: undefined };
    return magic >>> 16 === 0x4d5a ? inspectPortableExecutable(read, withSymbols) : undefined;
  });
}

/** Of an ELF file: the variables that are copied into it, or the places that get the address of a symbol. */
export function readRelocations(path: string, kind: 'copy' | 'address'): Relocation[] | undefined {
  return withFile(path, (read) => elfRelocations(read, kind));
}

/** Of an ELF file, without reading its symbols. */
export function readDependencies(path: string): string[] | undefined {
  return withFile(path, elfDependencies);
}

/** Any other file than ELF has none. */
export function readSegments(path: string): Segment[] {
  return withFile(path, (read) => (read(0, 4).readUInt32BE(0) === ELF ? elfSegments(read) : [])) ?? [];
}

/** The loader for ELF maps such a file without a word, and dies as it reads on. */
export function isCutShort(path: string): boolean {
  const end = Math.max(0, ...readSegments(path).map(({ offset, size }) => size && offset + size));
  return end > 0 && end > statSync(path).size;
}

function withFile<Result>(path: string, inspect: (read: Read) => Result): Result | undefined {
  let descriptor: number | undefined;
  try {
    const file = (descriptor = openSync(path, 'r'));
    const { size } = fstatSync(file);
    return inspect((offset, length) => {
      const bytes = Buffer.allocUnsafe(Math.min(length, size - offset));
      return bytes.subarray(0, readSync(file, bytes, 0, bytes.length, offset));
    });
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
