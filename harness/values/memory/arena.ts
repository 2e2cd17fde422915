import { platform, userKoffi } from '../../../native';

const CHUNK_SIZE = 256 * 1024;
/** What a chunk counts for at least, so that a limit also bounds their number. */
const LEAST_COST = 1024;

let sanitized: boolean | undefined;

/** Under AddressSanitizer, each value gets a block of just its size from the allocator that is watched. */
export const isSanitized = () => (sanitized ??= platform().loader.hasAddressSanitizer === true);

export interface Chunk {
  readonly address: number;
  readonly bytes: Buffer;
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
    if (!chunk || chunk.used + size > chunk.bytes.length || isSanitized())
      chunk = this.#latest = this.#add(size);
    chunk.used += size;
    if (held && held.chunks?.chunk !== chunk) {
      chunk.holders++;
      held.chunks = { chunk, earlier: held.chunks };
    }
    return chunk;
  }

  #add(least: number): Chunk {
    const chunks = this.#chunks;
    if (this.#latest) this.#total += costOf(this.#latest);
    while (chunks[0] && this.#total + least - costOf(chunks[0]) > this.limit) {
      this.#total -= costOf(chunks[0]);
      letGo(chunks.shift() as Chunk);
    }
    const { memory } = platform();
    const size = Math.max(least, isSanitized() ? 1 : CHUNK_SIZE);
    const address = isSanitized() ? Number(userKoffi().alloc('uint8_t', size)) : memory.grow(0, 0, size);
    if (address === 0) throw new RangeError(`There is no memory left for an argument of ${least} bytes.`);
    const chunk = {
      address,
      bytes: memory.view(address, size),
      used: isSanitized() ? size - least : 0,
      holders: 1,
    };
    chunks.push(chunk);
    return chunk;
  }
}

export function release({ chunks }: Held): void {
  for (let link = chunks; link; link = link.earlier) letGo(link.chunk);
}

const costOf = ({ used }: Chunk) => Math.max(used, LEAST_COST);

function letGo(chunk: Chunk): void {
  if (--chunk.holders > 0) return;
  if (isSanitized()) userKoffi().free(BigInt(chunk.address));
  else platform().memory.release(chunk.address, chunk.bytes.length, 0);
}
