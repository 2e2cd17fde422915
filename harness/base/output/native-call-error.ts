import type { NativeFrame } from '../../../native';
import type { Backtrace } from './backtrace';
import type { Output } from './output';

export type EndReason = 'crash' | 'exit' | 'timeout';

export interface Ending {
  readonly reason: EndReason;
  readonly signal: string | null;
  readonly exitCode: number | null;
}

const BRAND = Symbol.for('jest-native-console.NativeCallError');

/** An isolated call crashed, exited or timed out, or a program timed out. */
export class NativeCallError extends Error implements Ending {
  override readonly name = 'NativeCallError';
  readonly reason: EndReason;
  /** The signal of a crash, such as `'SIGSEGV'`. Windows exceptions get the same names. */
  readonly signal: string | null;
  /** The code given to `exit`. After a crash on Windows, the exception code. */
  readonly exitCode: number | null;
  /** What was printed before the end. */
  declare readonly output: Output;
  /** Where an isolated library crashed or hung, innermost first. Symbols are looked up when this is first read. */
  declare readonly frames: readonly NativeFrame[];
  /** @internal */
  declare backtrace: Backtrace | undefined;
  /** @internal False if the helper had ended before the call began. */
  declare readonly isFromThisCall: boolean;

  constructor(message: string, { reason, signal, exitCode }: Ending, output: Output, isFromThisCall = true) {
    super(message);
    this.reason = reason;
    this.signal = signal;
    this.exitCode = exitCode;
    Object.defineProperties(this, {
      output: { value: output, configurable: true, writable: true },
      isFromThisCall: { value: isFromThisCall },
      backtrace: { value: undefined, writable: true },
      frames: { get: () => this.backtrace?.frames ?? [] },
      [BRAND]: { value: true },
    });
  }

  /** Jest loads this class anew for every test file, so prototypes say nothing. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

export function isLost({ signal, exitCode }: Omit<Ending, 'reason'>): boolean {
  return signal === null && exitCode === null;
}

/** Completes "the call …" or "the program …". */
export function describeEnding({ signal, exitCode }: Omit<Ending, 'reason'>): string {
  if (isLost({ signal, exitCode })) {
    return (
      'ended, but how is lost: a library in this process ignores SIGCHLD, or waits for any child. ' +
      'Load that library with `isolated: true`. It is also lost if the process that started this one was killed'
    );
  }
  if (signal === null) return `exited with code ${exitCode}`;
  return `crashed with ${signal}${exitCode === null ? '' : ` (0x${exitCode.toString(16).toUpperCase()})`}`;
}

/** For a crash in a function whose name says that it frees memory. */
export function adviceOnFreeing(functionName: string): string | undefined {
  if (!/free|realloc|releas|destroy|delet|dispos/i.test(functionName)) return undefined;
  return (
    'A string is a copy, so the library cannot free one, not even one that it has returned. ' +
    'To hand back its own memory, give { pointers: true } to lib.include or lib.declare.'
  );
}
