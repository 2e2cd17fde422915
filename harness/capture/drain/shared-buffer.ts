import { platform, type Handle } from '../../../native';
import type { StreamIndex } from './shared-state';

const [ADDRESS, CAPACITY, LENGTH, ROOM, OVERFLOWED] = [0, 1, 2, 3, 4];
const FIELDS = 5;
/** The capacity that is kept between captures. Linux aligns only multiples of it for huge pages. */
const RESTING = 2 * 1024 * 1024;
const NOTHING = Buffer.alloc(0);

export function createBufferFields(): Float64Array {
  return new Float64Array(new SharedArrayBuffer(2 * FIELDS * 8));
}

/**
 * The bytes of one stream that have left the pipe and are not yet taken. They lie in native memory, so
 * that either thread can add to them under the lock.
 */
export class SharedBuffer {
  readonly #fields: Float64Array;
  readonly #native = platform();

  constructor(fields: Float64Array, stream: StreamIndex) {
    this.#fields = fields.subarray(stream * FIELDS, (stream + 1) * FIELDS);
  }

  get hasOverflowed(): boolean {
    return this.#get(OVERFLOWED) === 1;
  }

  /** Where the next bytes go, with room for all that a pipe holds. */
  reserve(): number {
    const needed = this.#get(LENGTH) + this.#native.pipes.capacity;
    if (needed > this.#get(CAPACITY) && !this.#grow(this.#capacityFor(needed))) {
      if (this.#get(CAPACITY) === 0) throw new RangeError('There is no memory left to capture output.');
      // Out of memory counts as past the limit, and what is here makes way for discarding the rest.
      this.#fields[LENGTH] = this.#fields[ROOM] = this.#get(CAPACITY) - this.#native.pipes.capacity;
      this.#fields[OVERFLOWED] = 1;
    }
    return this.#get(ADDRESS) + this.#get(LENGTH);
  }

  read(reader: Handle, address: number): number {
    return this.#native.pipes.read(reader, address, this.#native.pipes.capacity);
  }

  /** Keeps of the `count` bytes at the reserved address as many as the limit allows. */
  commit(count: number): void {
    const length = this.#get(LENGTH) + count;
    if (length > this.#get(ROOM)) this.#fields[OVERFLOWED] = 1;
    this.#fields[LENGTH] = Math.min(length, this.#get(ROOM));
  }

  /** Empties the buffer. */
  take(): Buffer {
    const length = this.#get(LENGTH);
    if (length === 0) return NOTHING;
    const { memory } = this.#native;
    const [address, capacity] = [this.#get(ADDRESS), this.#get(CAPACITY)];
    const hasGrown = capacity > RESTING;
    const bytes = hasGrown ? memory.release(address, capacity, length) : Buffer.allocUnsafe(length);
    if (hasGrown) this.#fields.set([0, 0], ADDRESS);
    else memory.copy(bytes, address, length);
    this.#fields[LENGTH] = 0;
    return bytes;
  }

  /** Lets an empty buffer hold `room` bytes. */
  limit(room: number): void {
    this.#fields[ROOM] = room;
    this.#fields[OVERFLOWED] = 0;
  }

  /** Memory costs nothing until it is written, so growing takes few and long steps. */
  #capacityFor(needed: number): number {
    if (needed <= RESTING) return RESTING;
    const wanted = Math.min(needed * 16, this.#get(ROOM) + this.#native.pipes.capacity);
    return Math.ceil(wanted / RESTING) * RESTING;
  }

  #grow(capacity: number): boolean {
    const address = this.#native.memory.grow(this.#get(ADDRESS), this.#get(CAPACITY), capacity);
    if (address !== 0) this.#fields.set([address, capacity], ADDRESS);
    return address !== 0;
  }

  #get(field: number): number {
    return this.#fields[field] ?? 0;
  }
}
