import type { Koffi } from '../../../native';
import { isArrayMemory } from './array-memory';
import type { Bytes } from './bytes';
import { decodeText, encodeText } from './kept-strings';

/** The memory that stands for the caller's own values in one call. No later call may get a pointer into it. */
export class LentMemory {
  readonly buffers: Bytes[] = [];
  /** The copies of the strings in arrays and structs. */
  readonly strings = new Set<bigint>();
  readonly #fillings: (() => void)[] = [];

  constructor(private readonly koffi: Koffi) {}

  has(address: bigint): boolean {
    const holds = (buffer: Bytes) => {
      const offset = address - this.koffi.address(buffer);
      return offset >= 0 && offset <= buffer.byteLength;
    };
    return this.strings.has(address) || isArrayMemory(address) || this.buffers.some(holds);
  }

  /** For koffi's form of a string that the library fills in: one in an array, which is as long as the room. */
  roomFor(holder: [string], unit: number): Buffer {
    const text = encodeText(holder[0], unit);
    const room = Buffer.alloc(text.length + unit);
    room.set(text);
    this.buffers.push(room);
    this.#fillings.push(() => Reflect.set(holder, 0, decodeText(this.koffi, room, unit)));
    return room;
  }

  afterCall(): void {
    for (const fill of this.#fillings) fill();
  }
}
