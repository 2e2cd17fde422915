import { machineName, textAt, type BinaryFile, type Read } from './format';

const MACHINES: Record<number, string> = { 3: 'ia32', 40: 'arm', 62: 'x64', 183: 'arm64' };
const [SYMBOLS, DYNAMIC, DYNAMIC_SYMBOLS] = [2, 6, 11];
const [SECTION_SIZE, SYMBOL_SIZE, DYNAMIC_SIZE, NEEDED, EXECUTABLE] = [64, 24, 16, 1, 4];

export function inspectElf(read: Read, withSymbols: boolean): BinaryFile {
  const header = read(0, 64);
  const is64Bit = header[4] === 2 && header[5] === 1;
  const table = is64Bit
    ? read(Number(header.readBigUInt64LE(40)), header.readUInt16LE(60) * SECTION_SIZE)
    : Buffer.alloc(0);
  const sections = split(table, SECTION_SIZE);
  const contents = (section: Buffer | undefined) =>
    section
      ? read(Number(section.readBigUInt64LE(24)), Number(section.readBigUInt64LE(32)))
      : Buffer.alloc(0);
  /** The entries of a kind of section, with the names that they refer to. */
  const entriesOf = (kind: number, size: number) => {
    const section = sections.find((candidate) => candidate.readUInt32LE(4) === kind);
    return {
      entries: split(contents(section), size),
      names: contents(section && sections[section.readUInt32LE(40)]),
    };
  };
  const word = (bytes: Buffer, offset: number) => Number(bytes.readBigUInt64LE(offset));
  const defined = (kind: number) => {
    const { entries, names } = entriesOf(kind, SYMBOL_SIZE);
    return entries
      .filter((symbol) => symbol.readUInt16LE(6) !== 0)
      .map((symbol) => ({
        name: textAt(names, symbol.readUInt32LE(0)),
        start: word(symbol, 8),
        size: word(symbol, 16),
      }));
  };

  const { entries, names } = entriesOf(DYNAMIC, DYNAMIC_SIZE);
  const [dynamic, all] = withSymbols ? [defined(DYNAMIC_SYMBOLS), defined(SYMBOLS)] : [[], []];
  const exported = new Set(dynamic.map(({ name }) => name));
  return {
    format: 'ELF',
    architecture: machineName(MACHINES, header.readUInt16LE(18)),
    dependencies: entries
      .filter((entry) => entry.readUInt32LE(0) === NEEDED)
      .map((entry) => textAt(names, entry.readUInt32LE(8))),
    usesAddressSanitizer: names.includes('\0__asan_init\0'),
    exported: [...exported],
    hidden: all.map(({ name }) => name).filter((name) => !exported.has(name)),
    functions: [...dynamic, ...all],
    code: sections
      .filter((section) => section.readUInt32LE(8) & EXECUTABLE)
      .map((section) => ({ start: word(section, 16), size: word(section, 32) })),
  };
}

function split(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
}
