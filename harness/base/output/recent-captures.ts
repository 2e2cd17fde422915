import { plural } from '../text/excerpt';
import { NativeCallError } from './native-call-error';
import { CapturedOutput, describeOutput, type Output } from './output';

const MOST_CAPTURES = 10;
const MOST_LINES = 100;

const byTestFile = new WeakMap<object, RecentCaptures>();

/** Excerpts of what a test file's captures gave, for the report of a test that then fails on something else. */
export class RecentCaptures {
  #excerpts: string[] = [];
  #dropped = 0;

  /** Until there is one for a test file, nothing is kept. */
  constructor(testFile: object) {
    byTestFile.set(testFile, this);
  }

  static keep<Kept extends Output>(testFile: object, output: Kept): Kept {
    const recent = byTestFile.get(testFile);
    if (!recent || !(output instanceof CapturedOutput)) return output;
    const excerpt = describeOutput(output, 'Captured in this test on', MOST_LINES);
    if (excerpt) recent.#excerpts.push(excerpt);
    recent.#dropped += recent.#excerpts.splice(0, recent.#excerpts.length - MOST_CAPTURES).length;
    return output;
  }

  /** Keeps the output of a capture whose function threw. A crash has it in its message. */
  static keepThrown<Thrown>(testFile: object, thrown: Thrown): Thrown {
    const { output } = Object(thrown) as { output?: unknown };
    if (output instanceof CapturedOutput && !(thrown instanceof NativeCallError)) this.keep(testFile, output);
    return thrown;
  }

  /** What has been kept since the last time, to end a message with. */
  take(): string {
    const note = this.#dropped > 0 ? `\n\n… ${plural(this.#dropped, 'earlier capture')} left out …` : '';
    this.#dropped = 0;
    return note + this.#excerpts.splice(0).join('');
  }
}
