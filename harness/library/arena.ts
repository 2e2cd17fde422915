import { platform } from '../../native';

const CHUNK_SIZE = 256 * 1024;

export interface Chunk {
  readonly address: number;
  readonly bytes: Buffer;
  used: number;
  /** The arena, and each running call that has memory in it. */
  holders: number;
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
  take(size: number, held: Chunk[]): Chunk {
    let chunk = this.#latest;
    if (!chunk || chunk.used + size > chunk.bytes.length) chunk = this.#latest = this.#add(size);
    chunk.used += size;
    chunk.holders++;
    this.#total += size;
    held.push(chunk);
    return chunk;
  }

  #add(least: number): Chunk {
    const chunks = this.#chunks;
    while (chunks[0] && this.#total + least - chunks[0].used > this.limit) {
      this.#total -= chunks[0].used;
      release(chunks.shift() as Chunk);
    }
    const { memory } = platform();
    const size = Math.max(least, CHUNK_SIZE);
    const address = memory.grow(0, 0, size);
    if (address === 0) throw new RangeError(`There is no memory left for an argument of ${least} bytes.`);
    const chunk = { address, bytes: memory.view(address, size), used: 0, holders: 1 };
    chunks.push(chunk);
    return chunk;
  }
}

export function release(chunk: Chunk): void {
  if (--chunk.holders === 0) platform().memory.release(chunk.address, chunk.bytes.length, 0);
}
