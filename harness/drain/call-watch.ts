import { visible } from '../text/visible';
import type { CrashLog } from './crash-log';

export const LONG_CALL = 60_000;

export function describeLongCall(name: string, label: string): string {
  return (
    `jest-native-console: ${visible(name)} has been running for a minute${label && ` (${visible(label).replaceAll('\n', '; ')})`}. ` +
    'With { isolated: true }, a call has a timeout, and its error shows the line.\n'
  );
}

/** Notices, on the drain's thread, a synchronous call that does not return. The runner's own timers cannot. */
export class CallWatch {
  #call = 0;
  #since = Infinity;

  constructor(private readonly crashLog: CrashLog) {}

  /** Returns a line to print, once for each such call. */
  check(): string | undefined {
    const [{ runningCall }, now] = [this.crashLog, process.uptime() * 1000];
    if (runningCall !== this.#call) [this.#call, this.#since] = [runningCall, now];
    if (runningCall === 0 || now - this.#since < LONG_CALL) return undefined;
    this.#since = Infinity;
    return describeLongCall(this.crashLog.callName, this.crashLog.label);
  }
}
