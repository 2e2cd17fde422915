import { constants } from 'node:buffer';
import type { ExitStatus, ScreenContents } from '../../../native';
import { STREAMS, type StreamName } from '../options/settings';
import { toLosslessText, toText } from '../text/clean';
import { describeStreams } from '../text/excerpt';
import type { TextSettings } from '../text/settings';
import type { Backtrace } from './backtrace';
import type { Habit } from './dll-advice';
import { Screen } from './screen';

/** What native code printed. */
export interface Output {
  readonly stdout: string;
  readonly stderr: string;
  /** Exactly what was written. */
  readonly bytes: { readonly stdout: Buffer; readonly stderr: Buffer };
  /** What the terminal shows at the end. Only with the `terminal` option. */
  readonly screen?: Screen | undefined;
}

/** An output before it is decoded. */
export interface Printed {
  readonly stdout: Buffer;
  readonly stderr: Buffer;
  /** Whether stderr went into stdout. */
  readonly isMerged?: boolean;
  /** The stream that went past `maxBytes`, and is cut there. */
  readonly overflow?: StreamName | undefined;
  /** Whether stdout was read from the cells of a Windows console. */
  readonly isFromCells?: boolean | undefined;
  readonly renderScreen?: ((encoding: string) => ScreenContents) | undefined;
  /** Whether there was text that could not be told from another library's, and went to the capture around this one. */
  readonly isGivenAway?: boolean;
  /** Of a program, or of a call that did not return. */
  readonly status?: ExitStatus;
}

/** What else is known of a capture, and may explain its output. */
export interface Notes extends Partial<Record<Habit, string>> {
  /** Whether a DLL has asked for a console in a capture that has none, and may have printed there. */
  hasOwnConsole?: boolean;
  /** The name of a DLL that was called, and that may hold text in a buffer which we cannot flush. */
  sealedRuntime?: string;
  /** Whether the capture had input, and nothing read any of it. */
  isInputUntouched?: boolean;
  /** Whether input was typed on a terminal before anything asked for it. */
  wasTypedAhead?: boolean;
  /** The name of an async call that was already running when the capture began. */
  earlierCall?: string | undefined;
  /** The name of an async call that the capture started, and that was still running at its end. */
  unfinishedCall?: string | undefined;
  /** Where a call crashed. */
  backtrace?: Backtrace | undefined;
}

/** All that an output is made from. */
export interface Origin {
  readonly printed: Printed;
  readonly settings: TextSettings;
  readonly notes: Readonly<Notes>;
}

/** The one implementation of `Output`. It remembers its origin, for the matchers. */
export class CapturedOutput implements Output {
  declare readonly stdout: string;
  declare readonly stderr: string;
  declare readonly bytes: Output['bytes'];
  readonly #origin: Origin;
  #screen: Screen | undefined;

  private constructor(origin: Origin) {
    const { printed, settings } = (this.#origin = origin);
    for (const stream of STREAMS) {
      if (printed[stream].length > constants.MAX_STRING_LENGTH) {
        Object.defineProperty(this, stream, { get: () => refuseText(stream) });
      } else {
        (this as Record<StreamName, string>)[stream] = toText(printed[stream], settings);
      }
    }
    this.bytes = Object.freeze({ stdout: printed.stdout, stderr: printed.stderr });
  }

  static of<Extra extends object>(
    printed: Printed,
    settings: TextSettings,
    extra?: Extra,
    notes: Notes = {},
  ): CapturedOutput & Extra {
    const output = Object.assign(new CapturedOutput({ printed, settings, notes }), extra);
    Object.freeze(output);
    return output;
  }

  static originOf(output: CapturedOutput): Origin {
    return output.#origin;
  }

  get screen(): Screen | undefined {
    const { printed, settings } = this.#origin;
    const render = printed.renderScreen;
    return render && (this.#screen ??= new Screen(render(settings.encoding), settings.redact));
  }
}

/** The text of a stream, in which invalid bytes are kept apart from each other. */
export function losslessText(output: CapturedOutput, stream: StreamName): string {
  const { printed, settings } = CapturedOutput.originOf(output);
  return output[stream].includes('\ufffd') ? toLosslessText(printed[stream], settings) : output[stream];
}

/** Excerpts of both streams, to end a message with. */
export function describeOutput(output: CapturedOutput, title = 'Printed on', mostLines?: number): string {
  const [stdout, stderr] = STREAMS.map((stream) =>
    output.bytes[stream].length > constants.MAX_STRING_LENGTH
      ? '(too long to show)'
      : losslessText(output, stream),
  );
  return describeStreams({ stdout, stderr }, title, mostLines);
}

/** Gives a thrown object an `output`. It is not enumerable, or Jest would copy it between its processes. */
export function withOutput<Thrown>(thrown: Thrown, output: Output): Thrown {
  if (Object(thrown) === thrown) {
    Reflect.defineProperty(thrown as object, 'output', { value: output, configurable: true, writable: true });
  }
  return thrown;
}

export function overflowError(stream: StreamName, maxBytes: number, output: CapturedOutput): RangeError {
  const message =
    `More than ${maxBytes.toLocaleString('en-US')} bytes were printed on ${stream}. ` +
    `Raise the \`maxBytes\` option if that much is right.${describeOutput(output, 'Up to there, on', 10)}`;
  return withOutput(new RangeError(message), output);
}

function refuseText(stream: StreamName): never {
  throw new RangeError(`There is more on ${stream} than a string can hold. Use \`bytes.${stream}\`.`);
}
