import { engine } from './engine';
import { resolveText, STREAMS, withDefaults } from './options';
import { CapturedOutput, describeOutput, type Printed } from './output';
import type { Recording } from './recording/recording';
import type { Session } from './session';

const MOST_LINES = 200;

/** A capture beneath all others, which gets what they do not. */
export class Backdrop {
  #recording: Recording;

  constructor(private readonly session: Session) {
    this.#recording = this.#start();
  }

  /** Returns what came since the last time, and any crash of a helper process in between. */
  turnOver(): { printed: Printed; failure: Error | undefined } {
    const ending = this.#recording;
    this.#recording = this.#start();
    const printed = engine().recorder.stop(ending);
    return { printed, failure: ending.failure?.(printed) };
  }

  /** Notes the running test, for the report of a crash. */
  label(): void {
    engine().recorder.label(this.session);
  }

  stop(): void {
    engine().recorder.stop(this.#recording);
  }

  /** An excerpt of each stream; empty if nothing was printed. */
  describe(parts: readonly Printed[], title: string): string {
    const [stdout, stderr] = STREAMS.map((stream) => Buffer.concat(parts.map((part) => part[stream]))) as [
      Buffer,
      Buffer,
    ];
    const output = CapturedOutput.of({ stdout, stderr }, resolveText(this.session.defaults, {}));
    const note = parts.some(({ overflow }) => overflow)
      ? '\n\nThere was more, past the limit of 256 MiB.'
      : '';
    return (describeOutput(output, title, MOST_LINES) + note).trimStart();
  }

  #start(): Recording {
    return engine().recorder.start(this.session, withDefaults({}, {}), { spansTurns: true }, true);
  }
}
