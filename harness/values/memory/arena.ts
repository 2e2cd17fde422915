import { platform } from '../../../native';

const CHUNK_SIZE = 256 * 1024;

export interface Chunk {
  readonly address: number;
  readonly bytes: Buffer;
  readonly view: DataView;
  used: number;
  /** The arena, and each running call that has memory in it. */
  holders: number;
}

/** The chunks that one call uses, as a list that costs less than an array. */
export interface Held {
  chunks: { readonly chunk: Chunk; readonly earlier: Held['chunks'] } | undefined;
}

/**
 * Hands out memory that stays valid until `limit` more bytes have been handed out. It is native memory, because Node
 * frees its buffers before a library's exit handlers run.
 */
export class Arena {
  readonly #chunks: Chunk[] = [];
  #latest: Chunk | undefined;
  #total = 0;

  constructor(private readonly limit: number) {}

  /** The memory is the last `size` used bytes of the chunk, which joins `held` for the caller to `release`. */
  take(size: number, held?: Held): Chunk {
    let chunk = this.#latest;
    if (!chunk || chunk.used + size > chunk.bytes.length) chunk = this.#latest = this.#add(size);
    chunk.used += size;
    this.#total += size;
    if (held && held.chunks?.chunk !== chunk) {
      chunk.holders++;
      held.chunks = { chunk, earlier: held.chunks };
    }
    return chunk;
  }

  holds(address: bigint): boolean {
    return this.#chunks.some((chunk) => chunk.address <= address && address < chunk.address + chunk.used);
  }

  #add(least: number): Chunk {
    const chunks = this.#chunks;
    while (chunks[0] && this.#total + least - chunks[0].used > this.limit) {
      this.#total -= chunks[0].used;
      letGo(chunks.shift() as Chunk);
    }
    const { memory } = platform();
    const size = Math.max(least, CHUNK_SIZE);
    const address = memory.grow(0, 0, size);
    if (address === 0) throw new RangeError(`There is no memory left for an argument of ${least} bytes.`);
    const bytes = memory.view(address, size);
    const chunk = { address, bytes, view: new DataView(bytes.buffer), used: 0, holders: 1 };
    chunks.push(chunk);
    return chunk;
  }
}

const pointer = new BigUint64Array(1);
const halves = new Uint32Array(pointer.buffer);

/** `BigInt()` would take as long as the rest of a short call. */
export function pointerTo({ address }: Chunk, offset: number): bigint {
  halves[0] = address + offset;
  halves[1] = (address + offset) / 2 ** 32;
  return pointer[0] as bigint;
}

export function release({ chunks }: Held): void {
  for (let link = chunks; link; link = link.earlier) letGo(link.chunk);
}

function letGo(chunk: Chunk): void {
  if (--chunk.holders === 0) platform().memory.release(chunk.address, chunk.bytes.length, 0);
}
