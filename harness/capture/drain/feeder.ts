import {
  now,
  CLOSED,
  platform,
  WOULD_BLOCK,
  type Address,
  type Handle,
  type PseudoTerminals,
} from '../../../native';
import type { FeedMessage } from './shared-state';

/**
 * Milliseconds between looks at a terminal whose input has ended. A key that is pressed before the reader turns to raw
 * mode reaches it as a NUL, so there is never more than one waiting, and the reader gets a moment to turn first.
 */
const END_INTERVAL = 5;
/** After its capture, a terminal that is still held gets the key for this long. Its holder may never read. */
const LONGEST_ENDING = 5000;

interface Queue {
  chunks: Uint8Array[];
  /** When it was told to close, which it does after the chunks. */
  closedAt?: number;
  ending?: { device: Address; isMidLine: boolean; pressedAt: number };
}

/** Writes input as fast as native code reads it, on the worker, so that no size can block a call. */
export class Feeder {
  readonly #queues = new Map<Handle, Queue>();

  /** How many milliseconds may pass until the next `feed`. */
  get pause(): number {
    return Math.min(
      ...[...this.#queues.values()].map(({ chunks }) => (chunks.length > 0 ? 1 : END_INTERVAL)),
    );
  }

  accept({ writer, bytes, close, endsOn }: FeedMessage): void {
    const queue = this.#queues.get(writer) ?? { chunks: [] };
    this.#queues.set(writer, queue);
    if (bytes?.length) queue.chunks.push(bytes);
    if (endsOn) queue.ending = { ...endsOn, pressedAt: now() };
    if (close === 'cancel') queue.chunks = [];
    if (close) queue.closedAt = now();
  }

  feed(): void {
    const { pipes } = platform();
    for (const [writer, { chunks, closedAt, ending }] of this.#queues) {
      for (let chunk = chunks[0]; chunk; chunk = chunks[0]) {
        const count = pipes.write(writer, chunk);
        if (count === WOULD_BLOCK) break;
        if (count === CLOSED || count === chunk.length) chunks.shift();
        else chunks[0] = chunk.subarray(count);
      }
      if (chunks.length > 0) continue;
      if (ending && (closedAt === undefined || mayHaveReader(writer, closedAt))) {
        if (now() - ending.pressedAt >= END_INTERVAL) pressEnd(writer, ending);
        continue;
      }
      if (closedAt !== undefined) pipes.close(writer);
      this.#queues.delete(writer);
    }
  }
}

/** Closing a terminal's keyboard tells a reader that is blocked on it nothing. */
function mayHaveReader(keyboard: Handle, closedAt: number): boolean {
  return (
    now() - closedAt < LONGEST_ENDING && !(platform().terminals as PseudoTerminals).isAbandoned(keyboard)
  );
}

function pressEnd(keyboard: Handle, ending: NonNullable<Queue['ending']>): void {
  const terminals = platform().terminals as PseudoTerminals;
  ending.pressedAt = now();
  if (ending.isMidLine && terminals.finishRawLine(keyboard)) ending.isMidLine = false;
  else terminals.pressEnd(keyboard, ending.device);
}
