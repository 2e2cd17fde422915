import { CLOSED, platform, WOULD_BLOCK, type Handle } from '../../native';
import type { FeedMessage } from './shared-state';

/** Writes input as fast as native code reads it, on the worker, so that no size can block a call. */
export class Feeder {
  readonly #queues = new Map<Handle, { chunks: Uint8Array[]; closesAtEnd: boolean }>();

  get isWaiting(): boolean {
    return this.#queues.size > 0;
  }

  accept({ writer, bytes, close }: FeedMessage): void {
    const queue = this.#queues.get(writer) ?? { chunks: [], closesAtEnd: false };
    this.#queues.set(writer, queue);
    if (bytes?.length) queue.chunks.push(bytes);
    if (close === 'cancel') queue.chunks = [];
    if (close) queue.closesAtEnd = true;
  }

  feed(): void {
    const { pipes } = platform();
    for (const [writer, { chunks, closesAtEnd }] of this.#queues) {
      for (let chunk = chunks[0]; chunk; chunk = chunks[0]) {
        const count = pipes.write(writer, chunk);
        if (count === WOULD_BLOCK) break;
        if (count === CLOSED || count === chunk.length) chunks.shift();
        else chunks[0] = chunk.subarray(count);
      }
      if (chunks.length > 0) continue;
      if (closesAtEnd) pipes.close(writer);
      this.#queues.delete(writer);
    }
  }
}
