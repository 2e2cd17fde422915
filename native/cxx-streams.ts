import type { LibraryHandle } from 'koffi';
import { addressOf, binder, optional, readWord, viewOf } from './bind';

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
  const find = (names: string[]) =>
    names.flatMap((name) => {
      const address = inScope((scope) => addressOf(scope, layout.object(name)));
      return address && readWord(address) ? [{ name, address, ...basicIosOf(address) }] : [];
    });
  const outputs = find(['cout', 'clog', 'cerr', 'wcout', 'wclog', 'wcerr']);
  const inputs = find(['cin', 'wcin']);
  if (!flushNarrow || !flushWide || outputs.length === 0) return undefined;

  const [flags, state] = [layout.flags / 4, layout.state / 4];
  let madeUnbuffered: typeof outputs = [];
  const isUnbuffered = ({ words }: { words: Int32Array }) => ((words[flags] ?? 0) & layout.unitbuf) !== 0;
  const toggle = ({ words }: { words: Int32Array }) => (words[flags] = (words[flags] ?? 0) ^ layout.unitbuf);
  const clearErrors = () => {
    for (const { words } of outputs) words[state] = 0;
  };
  return {
    clearErrors,
    flush() {
      // A stream in error ignores a flush.
      clearErrors();
      for (const { name, address } of outputs) (name.startsWith('w') ? flushWide : flushNarrow)(address);
    },
    setUnbuffered(unbuffered) {
      madeUnbuffered.filter(isUnbuffered).forEach(toggle);
      madeUnbuffered = unbuffered ? outputs.filter((stream) => !isUnbuffered(stream)) : [];
      madeUnbuffered.forEach(toggle);
    },
    resetInput() {
      for (const { words, base } of inputs) {
        words[state] = 0;
        const buffer = readWord(base + layout.streamBuffer);
        const position = buffer + layout.readPosition;
        if (buffer !== 0 && readWord(position) !== readWord(position + 8)) {
          viewOf(position, 16).copyWithin(0, 8);
        }
      }
    },
  };
}

/** `basic_ios` is a virtual base; the Itanium ABI keeps its offset three words before the vtable's address. */
function basicIosOf(stream: number): { base: number; words: Int32Array } {
  const base = stream + readWord(readWord(stream) - 24);
  return { base, words: new Int32Array(viewOf(base, 40).buffer) };
}
