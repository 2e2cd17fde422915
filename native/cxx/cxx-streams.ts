import type { LibraryHandle } from 'koffi';
import { addressOf, binder, optional, readWord } from '../bind';
import { CxxStream, type Layout } from './cxx-stream';

/** The standard streams of one C++ library, whose buffers and flags are apart from those of C. */
export interface CxxStreams {
  flush(): void;
  /** Makes the output streams as they are in a new program. Returns how to bring back what differed. */
  resetOutputs(): (() => void)[];
  /** Flush after every insertion, which keeps program order after `sync_with_stdio(false)`. */
  setUnbuffered(unbuffered: boolean): void;
  /** Forgets the end of file, and what was read ahead. */
  resetInput(): void;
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
      return address && readWord(address) ? [new CxxStream(layout, name, address, passThroughTables)] : [];
    });
  const outputs = find(['cout', 'clog', 'cerr', 'wcout', 'wclog', 'wcerr']);
  const inputs = find(['cin', 'wcin']);
  if (!flushNarrow || !flushWide || outputs.length === 0) return undefined;

  return {
    resetOutputs() {
      if (outputs.every((stream) => stream.isPlain)) return [];
      for (const stream of outputs) stream.followUnsynchronising(inputs);
      return outputs.map((stream) => stream.reset());
    },
    flush() {
      for (const stream of outputs) {
        if (stream.hasOwnBuffer) stream.withoutErrors(stream.name.startsWith('w') ? flushWide : flushNarrow);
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
