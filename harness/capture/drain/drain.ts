import type { Worker } from 'node:worker_threads';
import { now, platform, type Handle } from '../../../native';
import { STREAMS, type StreamName } from '../../base/options/settings';
import { Collector } from './collector';
import { DrainThread } from './drain-thread';
import { createBufferFields } from './shared-buffer';
import { Mode, Phase, SharedState, Word, type DrainData, type FeedMessage } from './shared-state';

const WAKE_BYTE = Buffer.of(1);
/** In milliseconds. A move that takes longer may itself be waiting for a writer whose pipe is full. */
const LONGEST_HOLD = 1000;

/** The capture that gets the output. */
export interface Sink {
  /** Bits of `Mode`. */
  readonly mode: number;
  /** See `Word.onlyUser`. */
  readonly onlyUser: number;
  room(stream: StreamName): number;
  accept(stream: StreamName, bytes: Buffer, hasOverflowed: boolean): void;
  /** The latest chunks of a stream, oldest first. */
  latest(stream: StreamName): readonly Buffer[];
}

/** The main thread's side of the drain. */
export class Drain {
  readonly state: SharedState;
  readonly #collector: Collector;
  readonly #worker: Worker;
  readonly #wake: Handle;
  #sink: Sink | undefined;

  constructor(thread: DrainThread, crashLog: number) {
    const { pipes, stdio } = platform();
    const wake = pipes.create();
    this.state = thread.state;
    this.#wake = pipes.openWriter(wake.writeAddress);
    const data: DrainData = {
      words: this.state.words,
      buffers: createBufferFields(),
      crashLog,
      wake: wake.reader,
      realDescriptors: stdio.realDescriptors(),
    };
    this.#collector = new Collector(data);
    this.#worker = thread.worker.on('message', () => {
      this.state.set(Word.announced, 0);
      this.collect();
    });
    thread.begin(data);
  }

  /** Whether a stream has passed its limit since the last collection. */
  get hasOverflowed(): boolean {
    return this.#collector.buffers.some((buffer) => buffer.hasOverflowed);
  }

  /** Gives the present sink, or the real streams, all that has been written. Returns the count of bytes. */
  collect(): number {
    return this.#handOver(this.#sink, true, false);
  }

  /** Does the same, and gives what is written from now on to `sink`. */
  switchTo(sink: Sink | undefined, mayHaveBytes: boolean): void {
    this.#handOver(sink, mayHaveBytes, sink !== this.#sink || !sink);
    this.nudge();
  }

  /**
   * Call it before the streams move to the channels of `user`, and `endMove` after `switchTo`. What is written to those
   * channels meanwhile then waits for the next sink, behind all that was written before the move.
   */
  beginMove(user: number): void {
    this.state.lock('main');
    this.state.words[Word.current] = user;
    this.state.words[Word.heldUntil] = now() + LONGEST_HOLD;
    this.state.unlock();
  }

  endMove(): void {
    this.state.set(Word.heldUntil, 0);
  }

  feed(message: FeedMessage): void {
    this.#worker.postMessage(message);
    Atomics.add(this.state.words, Word.sequence, 1);
    this.#wakeWorker();
  }

  /** Has the worker look at the channels again. */
  nudge(): void {
    Atomics.add(this.state.words, Word.sequence, 1);
    if (this.state.set(Word.parked, 0) === 1) this.#wakeWorker();
  }

  /** Node cannot end a worker that is blocked in a native call, and would wait for it. */
  stop(): void {
    this.switchTo(undefined, true);
    this.state.setPhase(Phase.stopping);
    Atomics.add(this.state.words, Word.sequence, 1);
    this.#wakeWorker();
    Atomics.wait(this.state.words, Word.phase, Phase.stopping, 5000);
  }

  #wakeWorker(): void {
    platform().pipes.write(this.#wake, WAKE_BYTE);
    Atomics.notify(this.state.words, Word.sequence);
  }

  #handOver(next: Sink | undefined, mayHaveBytes: boolean, clearsLog: boolean): number {
    const { buffers, crashLog } = this.#collector;
    const previous = this.#sink;
    this.state.lock('main');
    try {
      const count = mayHaveBytes ? this.#collector.collect(next === previous) : 0;
      if (clearsLog) crashLog.clear();
      for (const index of [0, 1] as const) {
        const [stream, buffer] = [STREAMS[index], buffers[index]];
        previous?.accept(stream, buffer.take(), buffer.hasOverflowed);
        buffer.limit(next?.room(stream) ?? 0);
        if (next === previous || !previous || !next) continue;
        for (const chunk of next.latest(stream)) crashLog.append(index, chunk, chunk.length);
      }
      return count;
    } finally {
      this.#sink = next;
      crashLog.isCapturing = next !== undefined;
      this.state.words[Word.mode] = next ? next.mode | Mode.capturing : 0;
      this.state.words[Word.onlyUser] = next?.onlyUser ?? 0;
      this.state.unlock();
    }
  }
}
