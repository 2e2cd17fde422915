import { nextTick, type ErrorCodes, type FloatMode } from '../../../native';
import type { NativeType } from '../forms/native-type';

export type Callback = (...args: unknown[]) => unknown;

export interface RunningCall {
  /** The first exception of a callback, with which the call is going to end. */
  failure?: { readonly error: unknown } | undefined;
  /** The same of a fake, after which callbacks still run. */
  lateFailure?: RunningCall['failure'];
}

/** The synchronous calls of all libraries, because one may call what was registered with another. */
let depth = 0;
/** By depth, and only once a registered callback has run in the call. */
const syncCalls: (RunningCall | undefined)[] = [];
/** The mode that this thread is in, unless that is JavaScript's own. */
let activeMode: FloatMode | undefined;

let isForOtherThread = false;

export const isInCall = () => depth > 0;
/** Whether the running callback was called by another thread, which waits meanwhile. */
export const servesOtherThread = () => isForOtherThread;

export function beginCall(mode: FloatMode): void {
  depth++;
  (activeMode = mode).enter();
}

/** Returns the failure of a registered callback. */
export function endCall(): RunningCall['failure'] {
  activeMode?.leave();
  activeMode = undefined;
  const call = syncCalls.length > depth ? syncCalls[depth] : undefined;
  if (call) syncCalls.length = depth;
  depth--;
  return call?.lateFailure ?? call?.failure;
}

/**
 * Takes the exceptions of one library's callbacks to the calls that they belong to. koffi loses those that it meets
 * outside a synchronous call, and gives the library an undefined result.
 */
export class Callbacks {
  readonly #asyncCalls = new Map<RunningCall, unknown[]>();

  constructor(private readonly onUncaught: (error: unknown) => void) {}

  /** Holds `args` meanwhile, because koffi keeps only the addresses of their buffers. */
  duringAsync(call: RunningCall, result: Promise<unknown>, args: unknown[]): Promise<unknown> {
    this.#asyncCalls.set(call, args);
    return result.finally(() => this.#asyncCalls.delete(call));
  }

  /** Fails the running synchronous call as it returns. */
  failCall(error: unknown): void {
    const call = depth > 0 ? (syncCalls[depth] ??= {}) : undefined;
    if (call) call.lateFailure ??= call.failure ?? { error };
    else this.onUncaught(error);
  }

  /**
   * A registered callback has no `owner`. Nothing tells which async call runs it, so it fails them all. A fake still
   * runs in a call that has failed, because the library may not survive a zero from it.
   */
  guard(
    callback: Callback,
    result: NativeType,
    errors: ErrorCodes,
    owner?: RunningCall,
    isFake = false,
  ): Callback {
    return (...args) => {
      const [mode, wasForOtherThread] = [activeMode, isForOtherThread];
      isForOtherThread = !mode;
      // On another thread, the library has an `errno` that JavaScript does not touch.
      if (mode) errors.beginCallback();
      mode?.leave();
      activeMode = undefined;
      const call = owner ?? (depth > 0 ? (syncCalls[depth] ??= {}) : undefined);
      try {
        if (isFake || !call?.failure) return callback(...args);
      } catch (error) {
        const calls = call ? [call] : [...this.#asyncCalls.keys()];
        for (const each of calls) each.failure ??= { error };
        if (calls.length === 0) this.onUncaught(error);
      } finally {
        isForOtherThread = wasForOtherThread;
        (activeMode = mode)?.enter();
        if (mode) errors.endCallback();
      }
      return zeroOf(result);
    };
  }
}

/** Every runner reports an uncaught exception, as Node does for a timer that throws. */
export function throwUncaught(error: unknown): void {
  nextTick(() => {
    throw error;
  });
}

function zeroOf({ primitive, members }: NativeType): unknown {
  if (members) return { [Object.keys(members)[0] ?? '']: undefined };
  return primitive === 'Bool' ? false : 0;
}
