import { types } from 'node:util';
import {
  adviceOn,
  assertSynchronous,
  capture,
  CAPTURE_RULES,
  CapturedOutput,
  checkOptions,
  findOwner,
  isRecord,
  resolveSettings,
  resolveText,
  show,
  TEXT_RULES,
  toleranceRule,
  toTolerance,
  type Attempt,
  type CaptureOptions,
  type ComparingOptions,
  type Rule,
  type Settings,
  type StreamName,
  type Tolerance,
} from '../harness';
import type { MatcherContext } from './context';
import { isExpected } from './expected';
import { hints, sealedRuntimeHint, type Focus } from './messages/hints';
import type { SnapshotStore } from './snapshots/store';
import type { RunningFile } from './test-file';

const GIVEN_AWAY =
  "Another library had a thread or a call running in this process, so this text could not be told from that one's, and went " +
  'to the capture that was open. Load and close the library outside captures, or use { isolated: true }.';

export interface Verdict {
  readonly pass: boolean;
  readonly message: () => string;
}

export type Matcher = (assertion: Assertion, args: unknown[]) => Verdict;

/** One use of a matcher: its subject, and the ways to fail or to refuse. */
export class Assertion {
  /** What the hint line shows between the matcher's parentheses. */
  parameter = '';
  /** Set by `takeOptions`. */
  tolerance: Tolerance | undefined;
  /** Set by `snapshotStore`. */
  attempt: Attempt | undefined;

  constructor(
    readonly context: MatcherContext,
    private readonly testFile: RunningFile,
    private readonly name: string,
    readonly subject: unknown,
  ) {}

  /** `explain` runs only if the assertion fails. */
  verdict(pass: boolean, focus: Focus, explain: () => string): Verdict {
    return { pass, message: () => `${this.#hint()}\n\n${explain()}${hints(focus)}` };
  }

  /** Misuse throws, so that it fails under `.not` too. */
  refuse(reason: string): never {
    throw new TypeError(`${this.#hint()}\n\n${this.context.utils.BOLD_WEIGHT('Matcher error')}: ${reason}`);
  }

  /** Splits off the options, which come last and may follow any number of the `count` other arguments. */
  takeOptions<Options extends ComparingOptions = ComparingOptions>(
    args: unknown[],
    count: number,
    extraRules: Record<string, Rule> = {},
  ): [values: unknown[], options: Options | undefined] {
    const last = args.at(-1);
    const hasOptions =
      args.length > count || (isRecord(last) && !isExpected(last) && !(last instanceof CapturedOutput));
    const values = hasOptions ? args.slice(0, -1) : args;
    if (values.length > count)
      this.refuse(`There are ${args.length} arguments, and ${this.name} takes at most ${count + 1}.`);
    if (!hasOptions && values.length > 0 && last === undefined) {
      this.refuse('The last argument is undefined. Leave it out if that is meant.');
    }
    const options = hasOptions ? last : undefined;
    const tooLate = Object.keys(
      isRecord(options) && this.subject instanceof CapturedOutput ? options : {},
    ).find(
      (name) =>
        name in CAPTURE_RULES &&
        !(name in TEXT_RULES) &&
        (options as Record<string, unknown>)[name] !== undefined,
    );
    if (tooLate) {
      this.refuse(
        `The option \`${tooLate}\` cannot apply to output that is already captured. Give it to the capture.`,
      );
    }
    if (options !== undefined)
      this.#refusing(() =>
        checkOptions(options, { ...CAPTURE_RULES, tolerance: toleranceRule, ...extraRules }),
      );
    this.tolerance = toTolerance(
      (options as Options | undefined)?.tolerance ?? this.testFile.defaults.tolerance,
    );
    return [values, options as Options | undefined];
  }

  /** Calls the subject under capture, or takes it as it is. */
  output(options: CaptureOptions | undefined, adjust?: (settings: Settings) => Settings): CapturedOutput {
    const { subject } = this;
    if (subject instanceof CapturedOutput) {
      const { printed, settings, notes } = CapturedOutput.originOf(subject);
      if (printed.isGivenAway) this.refuse(GIVEN_AWAY);
      if (!options) return subject;
      return CapturedOutput.of(printed, resolveText(settings, options), {}, notes);
    }
    if (typeof subject !== 'function') {
      this.refuse(
        types.isPromise(subject)
          ? 'The subject is a promise. Await it, or use `.resolves`.'
          : `The subject must be a function that makes the call, as in expect(() => greet()), or an Output. It is ${show(subject)}.`,
      );
    }
    this.#refusing(() => assertSynchronous(subject));
    const settings = resolveSettings(this.testFile, options, null);
    return capture(this.testFile, subject as () => unknown, adjust?.(settings) ?? settings);
  }

  snapshotStore(): SnapshotStore {
    if (this.context.isNot) this.refuse('A snapshot matcher cannot be used with `.not`.');
    this.attempt = findOwner(this.testFile);
    return (
      this.testFile.runner.snapshots(this.context) ??
      this.refuse("Snapshot matchers work only in a test, under Jest's or Vitest's own runner.")
    );
  }

  /** An assertion on a stream that nothing can reach would say nothing. */
  requireStream(output: CapturedOutput, stream: StreamName): void {
    if (stream === 'stderr' && CapturedOutput.originOf(output).printed.isMerged) {
      this.refuse(
        'With `merge` or `terminal`, stderr arrives as stdout. Assert on stdout, or leave that option out.',
      );
    }
  }

  /** For a verdict that rests on text not having come. */
  requireAllSeen(output: CapturedOutput): void {
    const { notes } = CapturedOutput.originOf(output);
    const reason = notes.hasOwnConsole
      ? adviceOn({ writesToConsole: 'AllocConsole and has called it' }, 'writesToConsole')
      : notes.sealedRuntime && sealedRuntimeHint(notes.sealedRuntime);
    if (reason) this.refuse(`This verdict rests on silence, which cannot be confirmed. ${reason}`);
  }

  /** The same check for a comparison of `text`: no match under `.not`, or a match of nothing. */
  requireSeenIfSilent(output: CapturedOutput, pass: boolean, text: string): void {
    if (this.context.isNot ? !pass : pass && text === '') this.requireAllSeen(output);
  }

  #refusing(check: () => void): void {
    try {
      check();
    } catch (error) {
      this.refuse((error as Error).message);
    }
  }

  #hint(): string {
    const { isNot, promise, utils } = this.context;
    const subject =
      typeof this.subject === 'function'
        ? 'call'
        : this.subject instanceof CapturedOutput
          ? 'output'
          : 'received';
    return utils.matcherHint(this.name, subject, this.parameter, { isNot, promise });
  }
}
