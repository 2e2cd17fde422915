import { readFileSync } from 'node:fs';

export interface BinaryFile {
  readonly format: 'ELF' | 'PE' | 'Mach-O';
  /** Named as `process.arch` names it; `undefined` for a Mach-O file that holds several. */
  readonly architecture: string | undefined;
  /** The functions that a PE file imports, by the name of their DLL. */
  readonly imports: ReadonlyMap<string, readonly string[]>;
}

const ELF_MACHINES: Record<number, string> = { 3: 'ia32', 40: 'arm', 62: 'x64', 183: 'arm64' };
const PE_MACHINES: Record<number, string> = { 0x14c: 'ia32', 0x1c4: 'arm', 0x8664: 'x64', 0xaa64: 'arm64' };
const MACH_O_MACHINES: Record<number, string> = { 7: 'ia32', 0x1000007: 'x64', 0x100000c: 'arm64' };

/** Reads the headers of a library; `undefined` for a file that is none, or is cut short. */
export function inspectBinary(path: string): BinaryFile | undefined {
  try {
    const bytes = readFileSync(path);
    const magic = bytes.readUInt32BE(0);
    const imports = new Map<string, string[]>();
    if (magic === 0x7f454c46) {
      return { format: 'ELF', architecture: nameOf(ELF_MACHINES, bytes.readUInt16LE(18)), imports };
    }
    if (magic === 0xcffaedfe || magic === 0xcefaedfe) {
      return { format: 'Mach-O', architecture: nameOf(MACH_O_MACHINES, bytes.readUInt32LE(4)), imports };
    }
    if (magic === 0xcafebabe) return { format: 'Mach-O', architecture: undefined, imports };
    return magic >>> 16 === 0x4d5a ? inspectPortableExecutable(bytes) : undefined;
  } catch {
    return undefined;
  }
}

function nameOf(machines: Record<number, string>, machine: number): string {
  return machines[machine] ?? `machine type 0x${machine.toString(16)}`;
}

function inspectPortableExecutable(bytes: Buffer): BinaryFile | undefined {
  const header = bytes.readUInt32LE(0x3c);
  if (bytes.readUInt32BE(header) !== 0x50450000) return undefined;
  const optionalHeader = header + 24;
  const wordSize = bytes.readUInt16LE(optionalHeader) === 0x20b ? 8 : 4;
  const sections = Array.from(
    { length: bytes.readUInt16LE(header + 6) },
    (_, index) => optionalHeader + bytes.readUInt16LE(header + 20) + index * 40,
  );
  const offsetOf = (address: number) => {
    const section = sections.findLast((at) => bytes.readUInt32LE(at + 12) <= address);
    return section ? address - bytes.readUInt32LE(section + 12) + bytes.readUInt32LE(section + 20) : address;
  };
  const stringAt = (offset: number) => bytes.toString('latin1', offset, bytes.indexOf(0, offset));

  const imports = new Map<string, string[]>();
  const table = bytes.readUInt32LE(optionalHeader + (wordSize === 8 ? 120 : 104));
  for (let entry = offsetOf(table); table !== 0 && bytes.readUInt32LE(entry + 12) !== 0; entry += 20) {
    const library = stringAt(offsetOf(bytes.readUInt32LE(entry + 12)));
    const names = imports.get(library) ?? [];
    const thunks = offsetOf(bytes.readUInt32LE(entry) || bytes.readUInt32LE(entry + 16));
    for (let thunk = thunks; bytes.readUInt32LE(thunk) !== 0; thunk += wordSize) {
      const byOrdinal = bytes.readInt8(thunk + wordSize - 1) < 0;
      if (!byOrdinal) names.push(stringAt(offsetOf(bytes.readUInt32LE(thunk)) + 2));
    }
    imports.set(library, names);
  }
  return { format: 'PE', architecture: nameOf(PE_MACHINES, bytes.readUInt16LE(header + 4)), imports };
}
