import type { Settings } from '../../base/options/settings';
import type { Backtrace } from '../../base/output/backtrace';
import { describeEnding, isLost, NativeCallError, type Ending } from '../../base/output/native-call-error';
import {
  CapturedOutput,
  describeOutput,
  overflowError,
  withOutput,
  type Printed,
} from '../../base/output/output';

/** Why a helper process is gone. */
export type Death =
  | Ending
  | { readonly reason: 'overflow' | 'closed' }
  | { readonly reason: 'fault'; readonly description: string };

interface Circumstances {
  /** What the message is about, such as `greet()`. */
  readonly subject: string;
  readonly timeout: number;
  readonly printed: Printed;
  readonly settings: Settings;
  /** Whether it had ended before the call began. */
  readonly wasDead?: boolean;
  /** A likelier cause of a timeout than slowness. */
  readonly hint?: string | undefined;
  readonly backtrace?: Backtrace | undefined;
}

/** Enough for the stacks of a sanitizer's report. */
const SANITIZER_LINES = 100;

export function deathError(
  death: Death,
  { subject, timeout, printed, settings, wasDead, hint, backtrace }: Circumstances,
): Error {
  const output = CapturedOutput.of(printed, settings);
  if (!('signal' in death)) {
    if (death.reason === 'fault') return withOutput(new Error(`${subject} ${describeFault(death)}`), output);
    if (death.reason === 'closed')
      return new Error(`${subject} was still running when its library was closed.`);
    return overflowError(printed.overflow ?? 'stdout', settings.maxBytes, output);
  }
  const what =
    death.reason === 'timeout'
      ? `did not return within ${timeout} ms, and was killed. ${hint ?? "Raise the library's `timeout` if it needs longer."}`
      : `${describeEnding(death)}.`;
  const mostLines = output.bytes.stderr.includes('Sanitizer:') ? SANITIZER_LINES : undefined;
  const message = `${subject} ${what}${describeOutput(output, undefined, mostLines) || ' Nothing was printed.'}`;
  if (death.reason !== 'timeout' && isLost(death)) return withOutput(new Error(message), output);
  return Object.assign(new NativeCallError(message, death, output, !wasDead), { backtrace });
}

export function describeFault({ description }: { description: string }): string {
  return `was stopped by an error in jest-native-console's helper process. The library is not to blame.\n\n${description}`;
}
