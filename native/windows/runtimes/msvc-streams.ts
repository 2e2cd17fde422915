import type { LibraryHandle } from 'koffi';
import { addressOf, fieldsOf, optional, readInt, readWord } from '../../bind';
import type { CxxStreams } from '../../cxx/cxx-streams';

/** Offsets within `std::basic_ios`. */
const [STATE, BUFFER] = [16, 72];

/** Microsoft's C++ streams write through the C ones and hold nothing, but they do keep their state. */
export function findMsvcStreams(library: LibraryHandle): CxxStreams {
  const find = (kind: 'istream' | 'ostream', names: string[]) =>
    names
      .flatMap((name) => [
        `?${name}@std@@3V?$basic_${kind}@DU?$char_traits@D@std@@@1@A`,
        `?w${name}@std@@3V?$basic_${kind}@_WU?$char_traits@_W@std@@@1@A`,
      ])
      .flatMap((symbol) => optional(() => addressOf(library, symbol)) ?? [])
      .filter((stream) => readWord(stream) !== 0)
      // A stream starts with a pointer to the offsets of its virtual bases.
      .map((stream) => fieldsOf(stream + readInt(readWord(stream) + 4), BUFFER + 8));
  const inputs = find('istream', ['cin']);
  const outputs = find('ostream', ['cout', 'cerr', 'clog']).map((fields) => ({
    fields,
    usual: fields.getBigUint64(BUFFER, true),
  }));
  return {
    flush: () => undefined,
    setUnbuffered: () => undefined,
    resetOutputs: () =>
      outputs.flatMap(({ fields, usual }) => {
        const [state, buffer] = [fields.getInt32(STATE, true), fields.getBigUint64(BUFFER, true)];
        if (state === 0 && buffer === usual) return [];
        const put = (nextState: number, nextBuffer: bigint) => {
          fields.setInt32(STATE, nextState, true);
          fields.setBigUint64(BUFFER, nextBuffer, true);
        };
        put(0, usual);
        return [() => put(state, buffer)];
      }),
    resetInput: () => inputs.forEach((fields) => fields.setInt32(STATE, 0, true)),
  };
}
