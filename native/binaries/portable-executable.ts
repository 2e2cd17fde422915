import { machineName, textAt, type BinaryFile, type Read } from './format';

const MACHINES: Record<number, string> = { 0x14c: 'ia32', 0x1c4: 'arm', 0x8664: 'x64', 0xaa64: 'arm64' };
const LONGEST_NAME = 4096;

export function inspectPortableExecutable(read: Read, withSymbols: boolean): BinaryFile | undefined {
  const header = read(read(0x3c, 4).readUInt32LE(), 4096);
  if (header.readUInt32BE(0) !== 0x50450000) return undefined;
  const directories = 24 + (header.readUInt16LE(24) === 0x20b ? 112 : 96);
  const sections = Array.from(
    { length: header.readUInt16LE(6) },
    (_, index) => 24 + header.readUInt16LE(20) + index * 40,
  );
  const readAt = (address: number, length: number) => {
    const section = sections.findLast((at) => header.readUInt32LE(at + 12) <= address);
    return read(
      section ? address - header.readUInt32LE(section + 12) + header.readUInt32LE(section + 20) : address,
      length,
    );
  };
  const wordAt = (address: number) => readAt(address, 4).readUInt32LE();
  const nameAt = (address: number) => textAt(readAt(wordAt(address), LONGEST_NAME), 0);

  const dependencies = [];
  const imports = header.readUInt32LE(directories + 8);
  for (let entry = imports; imports !== 0 && wordAt(entry + 12) !== 0; entry += 20)
    dependencies.push(nameAt(entry + 12));
  const exports = withSymbols ? header.readUInt32LE(directories) : 0;
  const [count, names] = exports ? [wordAt(exports + 24), wordAt(exports + 32)] : [0, 0];
  const exported = Array.from({ length: count }, (_, index) => nameAt(names + index * 4));
  const places = exported.map((_, index) => readAt(wordAt(exports + 36) + 2 * index, 2).readUInt16LE());
  const startAt = (place: number) => wordAt(wordAt(exports + 28) + 4 * place);
  const named = new Set(places);
  const all = Array.from(
    { length: exports ? Math.min(wordAt(exports + 20), 0x10000) : 0 },
    (_, place) => place,
  );
  return {
    format: 'PE',
    architecture: machineName(MACHINES, header.readUInt16LE(4)),
    dependencies,
    isManaged: header.readUInt32LE(directories + 14 * 8) !== 0,
    exported,
    functions: exported.map((name, index) => ({ name, start: startAt(places[index] ?? 0), size: 0 })),
    hidden: [],
    bareOrdinals: all.flatMap((place) =>
      named.has(place) || startAt(place) === 0 ? [] : wordAt(exports + 16) + place,
    ),
    preferredBase: Number(header.readBigUInt64LE(48)),
  };
}
