import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { inspectElf } from './elf';
import { machineName, type BinaryFile, type Read } from './format';
import { inspectPortableExecutable } from './portable-executable';

const MACH_O_MACHINES: Record<number, string> = { 7: 'ia32', 0x1000007: 'x64', 0x100000c: 'arm64' };

/** Reads the headers of a library or program; `undefined` for a file that is none, or is cut short. */
export function inspectBinary(path: string, withSymbols = false): BinaryFile | undefined {
  let descriptor: number | undefined;
  try {
    const file = (descriptor = openSync(path, 'r'));
    const { size } = fstatSync(file);
    const read: Read = (offset, length) => {
      const bytes = Buffer.allocUnsafe(Math.min(length, size - offset));
      return bytes.subarray(0, readSync(file, bytes, 0, bytes.length, offset));
    };
    const start = read(0, 8);
    const magic = start.readUInt32BE(0);
    const nothing = { dependencies: [], exported: [], hidden: [], usesAddressSanitizer: false };
    if (magic === 0x7f454c46) return inspectElf(read, withSymbols);
    if (magic === 0xcffaedfe || magic === 0xcefaedfe) {
      return {
        ...nothing,
        format: 'Mach-O',
        architecture: machineName(MACH_O_MACHINES, start.readUInt32LE(4)),
      };
    }
    if (magic === 0xcafebabe) return { ...nothing, format: 'Mach-O', architecture: undefined };
    return magic >>> 16 === 0x4d5a ? inspectPortableExecutable(read, withSymbols) : undefined;
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
