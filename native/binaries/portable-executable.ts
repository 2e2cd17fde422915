import { machineName, textAt, type BinaryFile, type Read } from './format';

const MACHINES: Record<number, string> = { 0x14c: 'ia32', 0x1c4: 'arm', 0x8664: 'x64', 0xaa64: 'arm64' };
const LONGEST_NAME = 4096;
const [EXPORTS, IMPORTS, CLR_HEADER] = [0, 1, 14];

export interface Section {
  readonly address: number;
  readonly size: number;
  readonly isWritable: boolean;
  readonly isCode: boolean;
}

export interface ImportedLibrary {
  readonly library: string;
  /** Packers and some linkers leave out the table of names, and then no function is listed. */
  readonly hasNames: boolean;
  functions(): [name: string, slot: number][];
}

/** A DLL or a program in its file, or with `base` as the loader has mapped it there. Addresses count from `base`. */
export class PeImage {
  readonly header: Buffer;
  #entries: number[] | undefined;

  constructor(
    private readonly read: Read,
    readonly base = 0,
  ) {
    this.header = read(read(0x3c, 4).readUInt32LE(), 4096);
  }

  sections(): Section[] {
    return this.#sectionEntries().map((at) => {
      const flags = this.header.readUInt32LE(at + 36);
      return {
        address: this.base + this.header.readUInt32LE(at + 12),
        size: this.header.readUInt32LE(at + 8),
        isWritable: flags >>> 31 === 1,
        isCode: (flags & 0x20000000) !== 0,
      };
    });
  }

  /** The functions are read only from a 64-bit one. */
  imports(): ImportedLibrary[] {
    const libraries = [];
    const table = this.directory(IMPORTS);
    for (let entry = table; table !== 0 && this.wordAt(entry + 12) !== 0; entry += 20) {
      const [names, slots] = [this.wordAt(entry), this.wordAt(entry + 16)];
      const functions = () => {
        const found: [string, number][] = [];
        for (let at = 0; names !== 0 && this.wordAt(names + at) !== 0; at += 8) {
          const isByOrdinal = this.wordAt(names + at + 4) >>> 31 === 1;
          if (!isByOrdinal) found.push([this.nameAt(names + at, 2), this.base + slots + at]);
        }
        return found;
      };
      libraries.push({ library: this.nameAt(entry + 12), hasNames: names !== 0, functions });
    }
    return libraries;
  }

  directory(index: number): number {
    return this.header.readUInt32LE(24 + (this.header.readUInt16LE(24) === 0x20b ? 112 : 96) + index * 8);
  }

  bytesAt(offset: number, length: number): Buffer {
    const { header } = this;
    const section =
      !this.base && this.#sectionEntries().findLast((at) => header.readUInt32LE(at + 12) <= offset);
    const shift = section ? header.readUInt32LE(section + 20) - header.readUInt32LE(section + 12) : 0;
    return this.read(offset + shift, length);
  }

  wordAt(offset: number): number {
    return this.bytesAt(offset, 4).readUInt32LE();
  }

  /** The one that the word at `offset` leads to. */
  nameAt(offset: number, skipped = 0): string {
    return textAt(this.bytesAt(this.wordAt(offset) + skipped, LONGEST_NAME), 0);
  }

  #sectionEntries(): number[] {
    const first = 24 + this.header.readUInt16LE(20);
    return (this.#entries ??= Array.from(
      { length: this.header.readUInt16LE(6) },
      (_, index) => first + index * 40,
    ));
  }
}

export function inspectPortableExecutable(read: Read, withSymbols: boolean): BinaryFile | undefined {
  const image = new PeImage(read);
  const { header } = image;
  if (header.readUInt32BE(0) !== 0x50450000) return undefined;
  const wordAt = (offset: number) => image.wordAt(offset);
  const exports = withSymbols ? image.directory(EXPORTS) : 0;
  const [count, names] = exports ? [wordAt(exports + 24), wordAt(exports + 32)] : [0, 0];
  const exported = Array.from({ length: count }, (_, index) => image.nameAt(names + index * 4));
  const places = exported.map((_, index) =>
    image.bytesAt(wordAt(exports + 36) + 2 * index, 2).readUInt16LE(),
  );
  const startAt = (place: number) => wordAt(wordAt(exports + 28) + 4 * place);
  const named = new Set(places);
  const all = Array.from(
    { length: exports ? Math.min(wordAt(exports + 20), 0x10000) : 0 },
    (_, place) => place,
  );
  return {
    format: 'PE',
    architecture: machineName(MACHINES, header.readUInt16LE(4)),
    dependencies: image.imports().map(({ library }) => library),
    isManaged: image.directory(CLR_HEADER) !== 0,
    exported,
    functions: exported.map((name, index) => ({ name, start: startAt(places[index] ?? 0), size: 0 })),
    hidden: [],
    bareOrdinals: all.flatMap((place) =>
      named.has(place) || startAt(place) === 0 ? [] : wordAt(exports + 16) + place,
    ),
    preferredBase: Number(header.readBigUInt64LE(48)),
  };
}
