import { clearInterval, queueMicrotask, setInterval } from '../../../native';
import { assertWhole, finish } from '../streams/finish';
import type { OpenCapture } from '../streams/open-capture';
import { captureStack } from '../streams/start-up';
import { isInput, show } from '../../base/options/rules';
import { toBytes, type Settings } from '../../base/options/settings';
import { CapturedOutput, describeOutput, type Output } from '../../base/output/output';
import { RecentCaptures } from '../../base/output/recent-captures';
import type { Attempt } from '../../base/test-file/attempt';
import { findOwner, type Cleanup, type TestFile } from '../../base/test-file/test-file';
import { LiveText } from './live-text';

/** A console announces nothing, so it has to be asked. */
const CONSOLE_POLL = 20;

/** The life of a capture that runs until it is stopped. */
export class Live implements Cleanup {
  readonly text: LiveText;
  readonly owner: Attempt | undefined;
  readonly outlivesTest = true;
  isStopped = false;
  /** Whether the failure of its test has stopped it, so that its output is cut short. */
  isCutOff = false;
  readonly #capture: OpenCapture;
  readonly #startedIn: string | undefined;
  #pollTimer: NodeJS.Timeout | undefined;
  #result: { output: Output } | { error: unknown } | undefined;

  constructor(
    private readonly testFile: TestFile,
    readonly settings: Settings,
  ) {
    this.text = new LiveText(settings);
    this.owner = findOwner(testFile);
    this.#startedIn = testFile.testName();
    this.#capture = captureStack().start(testFile, settings, {
      isAsynchronous: true,
      onChunk: (name, bytes) => {
        if (this.text.add(name, bytes)) queueMicrotask(() => this.#deliver());
      },
      onConsole: () => (this.#pollTimer = setInterval(() => this.#deliver(), CONSOLE_POLL).unref()),
    });
    testFile.cleanups.add(this);
  }

  read(): Output {
    this.assertNotCutOff();
    this.catchUp();
    const printed = this.#capture.printed(this.text.takeUnread());
    if (printed.overflow) assertWhole(this.#capture, this.#capture.printed());
    this.assertSound();
    return CapturedOutput.of(printed, this.settings, {}, { ...this.#capture.notes });
  }

  assertNotCutOff(): void {
    if (this.isCutOff) this.owner?.assertNotFailed();
  }

  /** Throws if a helper has crashed, or the output has passed its limit. */
  assertSound(): void {
    const capture = this.#capture;
    if (capture.failure || capture.chunks.overflow) assertWhole(capture, capture.printed());
  }

  soFar(): CapturedOutput {
    return CapturedOutput.of(this.#capture.printed(), this.settings);
  }

  write(input: unknown): void {
    if (!isInput(input)) throw new TypeError(`write takes a string or bytes, not ${show(input)}.`);
    if (!this.#capture.streams.input.isOpen) {
      throw new Error(
        this.settings.stdin === 'open'
          ? 'The input has ended: write was called after endInput or stop.'
          : "write needs an open input: use startCapture({ stdin: 'open' }).",
      );
    }
    this.#capture.streams.input.write(toBytes(input));
  }

  endInput(): void {
    this.#capture.streams.input.end();
  }

  stop(): Output {
    this.assertNotCutOff();
    if (!this.#result) {
      this.isStopped = true;
      this.testFile.cleanups.delete(this);
      clearInterval(this.#pollTimer);
      try {
        this.#result = { output: RecentCaptures.keep(this.testFile, finish(this.#capture)) };
      } catch (error) {
        this.#result = { error };
      }
      this.#deliver();
    }
    if ('error' in this.#result) throw this.#result.error;
    return this.#result.output;
  }

  dispose(): string | undefined {
    this.text.listeners.length = 0;
    let details: string;
    try {
      details = describeOutput(this.stop() as CapturedOutput);
    } catch (error) {
      details = `\n\n${String(error)}`;
    }
    this.isCutOff = this.owner?.state === 'failed';
    // The failure is why it was left open, so there is nothing more to say.
    if (this.isCutOff) return undefined;
    const origin = this.#startedIn ? ` from the test ${show(this.#startedIn)}` : '';
    return `A capture${origin} was still open at the end of the file. Call stop() on what startCapture returns.${details}`;
  }

  catchUp(): void {
    if (!this.isStopped) captureStack().collect();
    this.#deliver();
  }

  #deliver(): void {
    const { usedTerminal, terminal } = this.#capture.streams;
    const drawn = usedTerminal ? terminal?.poll() : undefined;
    if (drawn) this.text.add('stdout', drawn);
    this.text.deliver(this.isStopped);
  }
}
