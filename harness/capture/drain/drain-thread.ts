import { Worker } from 'node:worker_threads';
import { forOwnNode } from '../../base/system/variables';
import { Phase, SharedState, Word, type DrainData, type ThreadData } from './shared-state';

const START_TIMEOUT = 60_000;

/** The start of the drain's thread. That is the slowest step before a first capture, so it comes before all others. */
export class DrainThread {
  readonly state = new SharedState();
  readonly worker: Worker;
  readonly #failure = new Uint8Array(new SharedArrayBuffer(2048));

  constructor() {
    this.worker = new Worker(require.resolve('./drain-main'), {
      workerData: { words: this.state.words, failure: this.#failure } satisfies ThreadData,
      stdout: true,
      stderr: true,
      execArgv: [],
      env: forOwnNode(process.env),
    });
    // `waitUntilRunning` reports a failure to start.
    this.worker.on('error', () => undefined).unref();
  }

  begin(data: DrainData): void {
    // A listener for its messages has made the thread keep the process alive.
    this.worker.unref();
    this.worker.postMessage(data);
    this.state.setPhase(Phase.starting);
  }

  /**
   * No library may be loaded before this returns. One that fills a pipe as it loads holds the system loader's lock,
   * which the thread needs for koffi.
   */
  waitUntilRunning(): void {
    Atomics.wait(this.state.words, Word.phase, Phase.starting, START_TIMEOUT);
    if (this.state.get(Word.phase) === Phase.running) return;
    const reason = Buffer.from(this.#failure).toString().replaceAll('\0', '');
    throw new Error(
      `The thread that reads native output did not start. ${reason || 'Check that Node may start worker threads, and that what NODE_OPTIONS preloads can run in one.'}`,
    );
  }
}
