import { resolveText, STREAMS, withDefaults } from '../options/settings';
import { CapturedOutput, describeOutput, type Printed } from '../output/output';
import type { TestFile } from '../test-file/test-file';
import type { OpenCapture } from './open-capture';
import { captureStack } from './start-up';

const MOST_LINES = 200;

/** A capture beneath all others, which gets what they do not. */
export class BackgroundCapture {
  #capture: OpenCapture;

  constructor(private readonly testFile: TestFile) {
    this.#capture = this.#start();
  }

  /** Returns what came since the last time, and any crash of a helper process in between. */
  turnOver(): { printed: Printed; failure: Error | undefined } {
    const ending = this.#capture;
    this.#capture = this.#start();
    const printed = captureStack().stop(ending);
    return { printed, failure: ending.failure && (this.testFile.adopt(ending.failure(printed)) as Error) };
  }

  /** Notes the running test, for the report of a crash. */
  label(): void {
    captureStack().label(this.testFile);
  }

  stop(): void {
    captureStack().stop(this.#capture);
  }

  /** An excerpt of each stream; empty if nothing was printed. */
  describe(parts: readonly Printed[], title: string): string {
    const [stdout, stderr] = STREAMS.map((stream) => Buffer.concat(parts.map((part) => part[stream]))) as [
      Buffer,
      Buffer,
    ];
    const output = CapturedOutput.of({ stdout, stderr }, resolveText(this.testFile.defaults, {}));
    const note = parts.some(({ overflow }) => overflow)
      ? '\n\nThere was more, past the limit of 256 MiB.'
      : '';
    return (describeOutput(output, title, MOST_LINES) + note).trimStart();
  }

  #start(): OpenCapture {
    return captureStack().start(this.testFile, withDefaults({}, {}), { isAsynchronous: true }, true);
  }
}
