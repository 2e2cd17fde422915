import { machineName, textAt, type BinaryFile, type Read, type Relocation, type Segment } from './format';

const MACHINES: Record<number, string> = { 3: 'ia32', 40: 'arm', 62: 'x64', 183: 'arm64' };
const [SYMBOLS, RELOCATIONS, DYNAMIC, DYNAMIC_SYMBOLS] = [2, 4, 6, 11];
const [SECTION_SIZE, SEGMENT_SIZE, SYMBOL_SIZE, RELOCATION_SIZE, DYNAMIC_SIZE] = [64, 56, 24, 24, 16];
const [NEEDED, CODE_SECTION, STACK_SEGMENT, EXECUTABLE_SEGMENT] = [1, 4, 0x6474e551, 1];
const [LOADED_SEGMENT, WRITABLE_SEGMENT] = [1, 2];
const [FUNCTION, STRONG, UNDERSCORE] = [2, 1, 0x5f];
/** Their numbers on x64 and on arm64. */
const RELOCATION_TYPES = { copy: [5, 1024], address: [1, 6, 7, 257, 1025, 1026] };
const LONGEST_PATH = 4096;
const INTO_VARIABLES = [1, 257];

const word = (bytes: Buffer, offset: number) => Number(bytes.readBigInt64LE(offset));
/** For the long tables, since Node's own has tens of thousands of symbols and a Buffer's methods are slow at first. */
const toDataView = (bytes: Buffer) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The tables of a 64-bit file. Any other seems to have none. */
class ElfFile {
  readonly header: Buffer;
  #sections: Buffer[] | undefined;

  constructor(private readonly read: Read) {
    this.header = read(0, 64);
  }

  get sections(): Buffer[] {
    return (this.#sections ??= this.table(40, 60, SECTION_SIZE));
  }

  table(offsetField: number, countField: number, size: number): Buffer[] {
    const { header } = this;
    if (header[4] !== 2 || header[5] !== 1) return [];
    return split(this.read(word(header, offsetField), header.readUInt16LE(countField) * size), size);
  }

  contents(section: Buffer | undefined): Buffer {
    return section ? this.read(word(section, 24), word(section, 32)) : Buffer.alloc(0);
  }

  find(kind: number): Buffer | undefined {
    return this.sections.find((section) => section.readUInt32LE(4) === kind);
  }

  /** Reads only those names, since all of Node's take megabytes. */
  needed(): string[] {
    const section = this.find(DYNAMIC);
    const names = section && this.sections[section.readUInt32LE(40)];
    return split(this.contents(section), DYNAMIC_SIZE).flatMap((entry) =>
      names && entry.readUInt32LE(0) === NEEDED
        ? textAt(this.read(word(names, 24) + entry.readUInt32LE(8), LONGEST_PATH), 0)
        : [],
    );
  }

  /** A kind of section, with the names that it refers to. */
  withNames(kind: number): [entries: Buffer, names: Buffer] {
    const section = this.find(kind);
    return [this.contents(section), this.contents(section && this.sections[section.readUInt32LE(40)])];
  }
}

export function inspectElf(read: Read, withSymbols: boolean): BinaryFile {
  const file = new ElfFile(read);
  const [symbols, names] = file.withNames(DYNAMIC_SYMBOLS);
  const [dynamic, all] = withSymbols
    ? [defined(symbols, names), defined(...file.withNames(SYMBOLS))]
    : [[], []];
  const exported = new Set(dynamic.map(({ name }) => name));
  const stack = file.table(32, 56, SEGMENT_SIZE).find((segment) => segment.readUInt32LE(0) === STACK_SEGMENT);
  return {
    format: 'ELF',
    architecture: machineName(MACHINES, file.header.readUInt16LE(18)),
    dependencies: file.needed(),
    needsExecutableStack: ((stack?.readUInt32LE(4) ?? 0) & EXECUTABLE_SEGMENT) !== 0,
    mentions: (name) => names.includes(`\0${name}\0`),
    sizeOf: (name) => sizeOf(symbols, names, name),
    ownNames: () => ownNames(symbols, names),
    findFunctions(except) {
      const table = file.find(DYNAMIC_SYMBOLS);
      const valueOffsets = findFunctionValues(symbols, names, except);
      return table && { start: word(table, 16), size: symbols.length, valueOffsets };
    },
    exported: [...exported],
    hidden: all.map(({ name }) => name).filter((name) => !exported.has(name)),
    functions: [...dynamic, ...all],
    code: file.sections
      .filter((section) => section.readUInt32LE(8) & CODE_SECTION)
      .map((section) => ({ start: word(section, 16), size: word(section, 32) })),
  };
}

export function elfRelocations(read: Read, kind: keyof typeof RELOCATION_TYPES): Relocation[] {
  const file = new ElfFile(read);
  const [symbols, names] = file.withNames(DYNAMIC_SYMBOLS);
  const found: Relocation[] = [];
  for (const section of file.sections) {
    // Those for the linker, which a file may have kept, refer to its other table of symbols.
    const table = file.sections[section.readUInt32LE(40)];
    if (section.readUInt32LE(4) !== RELOCATIONS || table?.readUInt32LE(4) !== DYNAMIC_SYMBOLS) continue;
    const entries = file.contents(section);
    const fields = toDataView(entries);
    for (let at = 0; at < entries.length; at += RELOCATION_SIZE) {
      const [type, symbol] = [fields.getUint32(at + 8, true), fields.getUint32(at + 12, true)];
      if (symbol === 0 || !RELOCATION_TYPES[kind].includes(type)) continue;
      const name = textAt(names, symbols.readUInt32LE(symbol * SYMBOL_SIZE));
      const isVariable = INTO_VARIABLES.includes(type);
      found.push({ name, offset: word(entries, at), addend: word(entries, at + 16), isVariable });
    }
  }
  return found;
}

export function elfDependencies(read: Read): string[] {
  return new ElfFile(read).needed();
}

export function elfSegments(read: Read): Segment[] {
  return new ElfFile(read)
    .table(32, 56, SEGMENT_SIZE)
    .filter((segment) => segment.readUInt32LE(0) === LOADED_SEGMENT)
    .map((segment) => ({
      offset: word(segment, 8),
      start: word(segment, 16),
      size: word(segment, 32),
      isWritable: (segment.readUInt32LE(4) & WRITABLE_SEGMENT) !== 0,
    }));
}

function ownNames(symbols: Buffer, names: Buffer): string[] {
  const fields = toDataView(symbols);
  const found = [];
  for (let at = 0; at < symbols.length; at += SYMBOL_SIZE) {
    if (fields.getUint16(at + 6, true) === 0) continue;
    const name = textAt(names, fields.getUint32(at, true));
    if (fields.getUint8(at + 4) >> 4 === STRONG || !name.startsWith('_Z')) found.push(name);
  }
  return found;
}

function findFunctionValues(symbols: Buffer, names: Buffer, except: RegExp): number[] {
  const fields = toDataView(symbols);
  const [offsets, text] = [[] as number[], names.toString('latin1')];
  for (let at = 0; at < symbols.length; at += SYMBOL_SIZE) {
    const name = fields.getUint32(at, true);
    if (names[name] === UNDERSCORE || (fields.getUint8(at + 4) & 15) !== FUNCTION) continue;
    except.lastIndex = name;
    if (fields.getUint16(at + 6, true) !== 0 && !except.test(text)) offsets.push(at + 8);
  }
  return offsets;
}

function defined(symbols: Buffer, names: Buffer) {
  return split(symbols, SYMBOL_SIZE)
    .filter((symbol) => symbol.readUInt16LE(6) !== 0)
    .map((symbol) => ({
      name: textAt(names, symbol.readUInt32LE(0)),
      start: word(symbol, 8),
      size: word(symbol, 16),
    }));
}

/** A name may also be stored as the end of a longer one. */
function sizeOf(symbols: Buffer, names: Buffer, name: string): number | undefined {
  const starts = new Set<number>();
  for (let at = -1; (at = names.indexOf(`${name}\0`, at + 1)) >= 0;) starts.add(at);
  const fields = toDataView(symbols);
  for (let at = 0; starts.size > 0 && at < symbols.length; at += SYMBOL_SIZE)
    if (starts.has(fields.getUint32(at, true)) && fields.getUint16(at + 6, true) !== 0)
      return word(symbols, at + 16);
  return undefined;
}

function split(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
}
