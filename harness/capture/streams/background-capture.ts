import { resolveText, STREAMS, withDefaults } from '../../base/options/settings';
import { CapturedOutput, describeOutput, type Printed } from '../../base/output/output';
import { RecentCaptures } from '../../base/output/recent-captures';
import type { TestFile } from '../../base/test-file/test-file';
import type { OpenCapture } from './open-capture';
import { captureStack } from './start-up';

const MOST_LINES = 200;

/** What came outside every other capture, and excerpts of what those gave. */
export interface Held extends Printed {
  readonly captured: string;
}

interface Stretch {
  readonly printed: Held;
  readonly failure: Error | undefined;
}

/** A capture beneath all others, which gets what they do not. */
export class BackgroundCapture {
  #capture: OpenCapture;
  readonly #recent: RecentCaptures;

  constructor(private readonly testFile: TestFile) {
    this.#recent = new RecentCaptures(testFile);
    this.#capture = this.#start();
  }

  /** Returns what came since the last time, and any crash of a helper process in between. */
  turnOver(): Stretch {
    const ending = this.#capture;
    this.#capture = this.#start();
    return this.#end(ending);
  }

  /** Notes the running test, for the report of a crash. */
  label(): void {
    captureStack().label(this.testFile);
  }

  /** Throws a crash that has come since the last `turnOver`. */
  stop(): void {
    const { failure } = this.#end(this.#capture);
    if (failure) throw failure;
  }

  /** An excerpt of each stream; empty if nothing was printed. */
  describe(parts: readonly Held[], title: string): string {
    const [stdout, stderr] = STREAMS.map((stream) => Buffer.concat(parts.map((part) => part[stream]))) as [
      Buffer,
      Buffer,
    ];
    const output = CapturedOutput.of({ stdout, stderr }, resolveText(this.testFile.defaults, {}));
    const note = parts.some(({ overflow }) => overflow)
      ? '\n\nThere was more, past the limit of 256 MiB.'
      : '';
    const captured = parts.map((part) => part.captured).join('');
    return (describeOutput(output, title, MOST_LINES) + note + captured).trimStart();
  }

  #end(capture: OpenCapture): Stretch {
    const printed = { ...captureStack().stop(capture), captured: this.#recent.take() };
    return { printed, failure: capture.failure && (this.testFile.adopt(capture.failure(printed)) as Error) };
  }

  #start(): OpenCapture {
    return captureStack().start(this.testFile, withDefaults({}, {}), {
      isAsynchronous: true,
      isBackground: true,
    });
  }
}
