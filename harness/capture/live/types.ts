import type { StreamName } from '../../base/options/settings';
import type { Output } from '../../base/output/output';
import type { LineListener } from '../../base/text/line-reader';

export interface WaitOptions {
  /** `'stdout'` by default. */
  stream?: StreamName;
  /** Milliseconds; 4000 by default, which is within Jest's own limit for a test. */
  timeout?: number;
}

/** A capture that runs until it is stopped. */
export interface LiveCapture {
  /** What came since the last `read`. */
  read(): Output;
  /**
   * Waits for text that comes after the previous match, newline or not.
   * Resolves with all from there to the end of this match.
   */
  waitFor(expected: string | RegExp, options?: WaitOptions): Promise<string>;
  /** Lines come without their newline. An unfinished last one comes at `stop`. */
  on(event: 'line', listener: LineListener): this;
  /** Sends input. Needs `stdin: 'open'`. */
  write(input: string | Uint8Array): void;
  /** Ends the input, so that a read gets the end of file. */
  endInput(): void;
  /** Ends the capture and returns everything. Stopping again returns the same. */
  stop(): Output;
  [Symbol.dispose](): void;
}
