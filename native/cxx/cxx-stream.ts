import { fieldsOf, readWord, viewOf, wordAt } from '../bind';

export interface Layout {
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

/** libstdc++ keeps its buffers for both ways of working this close together. */
const NEARBY = 4096;
/** Where its synchronised buffer holds the `FILE *`. In the other kind, a mutex of up to 64 bytes comes first. */
const FILE_FIELD = 64;
const MUTEX_SIZES = [8, 16, 24, 32, 40, 48, 56, 64];

/** The fields of one stream object. */
export class CxxStream {
  readonly #fields: DataView;
  /** The buffer that the stream had at first, if that holds nothing back. */
  readonly #passThrough: number | undefined;
  /** The buffer that the C++ library itself gave the stream. */
  usualBuffer: number;
  readonly #file: number | undefined;
  #wasMadeUnbuffered = false;

  constructor(
    private readonly layout: Layout,
    readonly name: string,
    readonly address: number,
    passThroughTables: readonly number[],
  ) {
    // `basic_ios` is a virtual base; the Itanium ABI keeps its offset three words before the vtable's address.
    this.#fields = fieldsOf(address + readWord(readWord(address) - 24), layout.streamBuffer + 8);
    const buffer = (this.usualBuffer = this.#buffer);
    this.#passThrough = buffer !== 0 && passThroughTables.includes(readWord(buffer)) ? buffer : undefined;
    this.#file = this.#passThrough && readWord(buffer + FILE_FIELD);
  }

  get hasOwnBuffer(): boolean {
    return this.#buffer !== 0 && this.#buffer !== this.#passThrough;
  }

  clearErrors(): void {
    this.#fields.setInt32(this.layout.state, 0, true);
  }

  get isPlain(): boolean {
    return this.#state === 0 && this.#buffer === this.usualBuffer;
  }

  /** A stream in error ignores a flush. */
  withoutErrors(action: (address: number) => unknown): void {
    const state = this.#state;
    this.clearErrors();
    action(this.address);
    this.#fields.setInt32(this.layout.state, state, true);
  }

  reset(): () => void {
    const [state, buffer] = [this.#state, this.#buffer];
    const isUsual = buffer === this.usualBuffer;
    const put = (nextState: number, nextBuffer: number) => {
      this.#fields.setInt32(this.layout.state, nextState, true);
      this.#fields.setBigUint64(this.layout.streamBuffer, BigInt(nextBuffer), true);
    };
    put(0, this.usualBuffer);
    return () => put(state, isUsual ? this.usualBuffer : buffer);
  }

  /**
   * `sync_with_stdio(false)` gives all streams new buffers for good. The library may have switched this stream's away
   * in the same call, so it is found as the neighbour of an input's new buffer that is on the right `FILE`.
   */
  followUnsynchronising(inputs: readonly CxxStream[]): void {
    const first = this.#passThrough;
    const input = inputs.find(({ name }) => name.startsWith('w') === this.name.startsWith('w'));
    if (first !== this.usualBuffer || !input?.hasOwnBuffer || Math.abs(input.#buffer - first) > NEARBY)
      return;
    const kind = readWord(input.#buffer);
    for (let at = input.#buffer - 512; at <= input.#buffer + 512; at += 8) {
      if (
        readWord(at) === kind &&
        MUTEX_SIZES.some((size) => readWord(at + FILE_FIELD + size) === this.#file)
      )
        this.usualBuffer = at;
    }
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

  get #state(): number {
    return this.#fields.getInt32(this.layout.state, true);
  }

  get #buffer(): number {
    return wordAt(this.#fields, this.layout.streamBuffer);
  }
}
