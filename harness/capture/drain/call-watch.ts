import { now, platform } from '../../../native';
import { visible } from '../../base/text/visible';
import type { CrashLog } from './crash-log';

export const LONG_CALL = 60_000;
const SHORT_CALL = 1000;

export function describeLongCall(name: string, label: string): string {
  return (
    `${subjectOf(name, label)} has been running for a minute. With { isolated: true }, a call has a timeout, and its error ` +
    'shows the line. If it waits for a thread that calls a registered callback, use `fn.async`.\n'
  );
}

function subjectOf(name: string, label: string): string {
  return visible(`jest-native-console: ${name}${label && ` (${label.replaceAll('\n', '; ')})`}`);
}

/** Notices, on the drain's thread, a synchronous call that does not return. The runner's own timers cannot. */
export class CallWatch {
  #call = 0;
  #since = Infinity;

  constructor(private readonly crashLog: CrashLog) {}

  /** Returns a line to print, once for each such call. */
  check(): string | undefined {
    const [{ runningCall }, time] = [this.crashLog, now()];
    if (runningCall !== this.#call) [this.#call, this.#since] = [runningCall, time];
    if (runningCall === 0 || time - this.#since < SHORT_CALL) return undefined;
    const { terminals } = platform();
    const hasTerminal = terminals.kind === 'pseudo-terminal' && terminals.isOwnTerminalOpen();
    if (!hasTerminal && time - this.#since < LONG_CALL) return undefined;
    this.#since = Infinity;
    const { callName, label } = this.crashLog;
    if (!hasTerminal) return describeLongCall(callName, label);
    return (
      `\n${subjectOf(callName, label)} has opened /dev/tty, and may be waiting for your own keyboard. ` +
      'With { isolated: true } it has no such device, and reads the `stdin` of its capture.\n'
    );
  }
}
