import koffi, { type LibraryHandle } from 'koffi';
import { addressOf, optional, readWord } from '../../bind';
import type { CxxStreams } from '../../cxx-streams';

/** Microsoft's C++ streams write through the C ones and hold nothing, but they do keep error flags. */
export function findMsvcStreams(library: LibraryHandle): CxxStreams | undefined {
  const clear = optional(() =>
    library.func('?clear@ios_base@std@@QEAAXH_N@Z', 'void', ['uintptr_t', 'int', 'bool']),
  ) as ((ios: number, state: number, reraise: boolean) => void) | undefined;
  if (!clear) return undefined;
  const clearing = (kind: 'istream' | 'ostream', names: string[]) => {
    const bases = names
      .flatMap((name) => [
        `?${name}@std@@3V?$basic_${kind}@DU?$char_traits@D@std@@@1@A`,
        `?w${name}@std@@3V?$basic_${kind}@_WU?$char_traits@_W@std@@@1@A`,
      ])
      .flatMap((symbol) => optional(() => addressOf(library, symbol)) ?? [])
      .filter((stream) => readWord(stream) !== 0)
      // A stream starts with a pointer to the offsets of its virtual bases.
      .map((stream) => stream + koffi.decode.int32(BigInt(readWord(stream) + 4)));
    return () => bases.forEach((base) => clear(base, 0, false));
  };
  return {
    flush: () => undefined,
    setUnbuffered: () => undefined,
    clearErrors: clearing('ostream', ['cout', 'cerr', 'clog']),
    resetInput: clearing('istream', ['cin']),
  };
}
