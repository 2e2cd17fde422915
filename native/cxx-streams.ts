import type { LibraryHandle } from 'koffi';
import { addressOf, binder, fieldsOf, optional, readWord, viewOf, wordAt } from './bind';

/** The standard streams of one C++ library, whose buffers and flags are apart from those of C. */
export interface CxxStreams {
  flush(): void;
  clearErrors(): void;
  /** Flush after every insertion, which keeps program order after `sync_with_stdio(false)`. */
  setUnbuffered(unbuffered: boolean): void;
  /** Forgets the end of file, and what was read ahead. */
  resetInput(): void;
}

interface Layout {
  /** The symbol of the global object `std::<name>`. */
  object(name: string): string;
  flush: readonly [narrow: string, wide: string];
  /** The vtables of the stream buffers that hand every character to C at once. */
  passThroughTables: readonly string[];
  /** Offsets within `std::ios_base`. */
  flags: number;
  state: number;
  unitbuf: number;
  /** Offset of the stream buffer's pointer within `std::basic_ios`. */
  streamBuffer: number;
  /** Offset of the read position within `std::basic_streambuf`. The end of the data follows it. */
  readPosition: number;
}

export const LIBSTDCXX: Layout = {
  object: (name) => `_ZSt${name.length}${name}`,
  flush: ['_ZNSo5flushEv', '_ZNSt13basic_ostreamIwSt11char_traitsIwEE5flushEv'],
  passThroughTables: ['c', 'w'].map(
    (type) => `_ZTVN9__gnu_cxx18stdio_sync_filebufI${type}St11char_traitsI${type}EEE`,
  ),
  flags: 24,
  state: 32,
  unitbuf: 0x2000,
  // Windows has a 32-bit `long`, which makes `ios_base` no smaller: its members are padded.
  streamBuffer: 232,
  readPosition: 16,
};

export const LIBCXX: Layout = {
  object: (name) => `_ZNSt3__1${name.length}${name}E`,
  flush: [
    '_ZNSt3__113basic_ostreamIcNS_11char_traitsIcEEE5flushEv',
    '_ZNSt3__113basic_ostreamIwNS_11char_traitsIwEEE5flushEv',
  ],
  passThroughTables: [],
  flags: 8,
  state: 32,
  unitbuf: 0x2000,
  streamBuffer: 40,
  readPosition: 24,
};

/** Finds the streams in the first of `scopes` that has each, if they have been constructed. */
export function findCxxStreams(layout: Layout, scopes: readonly LibraryHandle[]): CxxStreams | undefined {
  const inScope = <Value>(find: (scope: LibraryHandle) => Value) =>
    scopes.map((scope) => optional(() => find(scope))).find((found) => found !== undefined);
  const [flushNarrow, flushWide] = layout.flush.map((symbol) =>
    inScope((scope) => binder(scope)<[stream: number]>(`uintptr_t ${symbol}(uintptr_t)`)),
  );
  // An object points two words into its vtable.
  const passThroughTables = layout.passThroughTables.flatMap(
    (symbol) => inScope((scope) => addressOf(scope, symbol) + 16) ?? [],
  );
  const find = (names: string[]) =>
    names.flatMap((name) => {
      const address = inScope((scope) => addressOf(scope, layout.object(name)));
      return address && readWord(address) ? [new Stream(layout, name, address, passThroughTables)] : [];
    });
  const outputs = find(['cout', 'clog', 'cerr', 'wcout', 'wclog', 'wcerr']);
  const inputs = find(['cin', 'wcin']);
  if (!flushNarrow || !flushWide || outputs.length === 0) return undefined;

  return {
    clearErrors() {
      for (const stream of outputs) stream.clearErrors();
    },
    flush() {
      for (const stream of outputs) {
        if (!stream.hasOwnBuffer) continue;
        // A stream in error ignores a flush.
        stream.clearErrors();
        (stream.name.startsWith('w') ? flushWide : flushNarrow)(stream.address);
      }
    },
    setUnbuffered(unbuffered) {
      for (const stream of outputs) stream.setUnbuffered(unbuffered);
    },
    resetInput() {
      for (const stream of inputs) {
        stream.clearErrors();
        stream.dropReadAhead();
      }
    },
  };
}

/** The fields of one stream object. */
class Stream {
  readonly #fields: DataView;
  /** The buffer that the stream had at first, if that holds nothing back. */
  readonly #passThrough: number | undefined;
  #wasMadeUnbuffered = false;

  constructor(
    private readonly layout: Layout,
    readonly name: string,
    readonly address: number,
    passThroughTables: readonly number[],
  ) {
    // `basic_ios` is a virtual base; the Itanium ABI keeps its offset three words before the vtable's address.
    this.#fields = fieldsOf(address + readWord(readWord(address) - 24), layout.streamBuffer + 8);
    const buffer = this.#buffer;
    this.#passThrough = buffer !== 0 && passThroughTables.includes(readWord(buffer)) ? buffer : undefined;
  }

  get hasOwnBuffer(): boolean {
    return this.#buffer !== 0 && this.#buffer !== this.#passThrough;
  }

  clearErrors(): void {
    this.#fields.setInt32(this.layout.state, 0, true);
  }

  /** A flag that the stream had by itself stays. */
  setUnbuffered(unbuffered: boolean): void {
    const { flags: offset, unitbuf } = this.layout;
    const own = this.#fields.getInt32(offset, true) & ~(this.#wasMadeUnbuffered ? unitbuf : 0);
    this.#wasMadeUnbuffered = unbuffered && (own & unitbuf) === 0;
    this.#fields.setInt32(offset, unbuffered ? own | unitbuf : own, true);
  }

  dropReadAhead(): void {
    if (!this.hasOwnBuffer) return;
    const position = this.#buffer + this.layout.readPosition;
    if (readWord(position) !== readWord(position + 8)) viewOf(position, 16).copyWithin(0, 8);
  }

  get #buffer(): number {
    return wordAt(this.#fields, this.layout.streamBuffer);
  }
}
