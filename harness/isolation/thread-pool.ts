// The threads on which a helper makes async calls.
import { access } from 'node:fs';
import { platform, type FloatMode } from '../../native';
import { THREAD_LIMIT } from '../system/limits';

const LEAST_THREADS = 32;
/** Near a limit, a pool leaves most of what is left to the library, and to other helpers. */
const SHARE = 3;

let size = 0;

/** How many async calls a helper should be able to run at once. */
export function wantedThreads(variables: NodeJS.ProcessEnv): number {
  return Math.max(LEAST_THREADS, Number(variables.UV_THREADPOOL_SIZE) || 0);
}

/**
 * Node sizes its pool once, at the first use, by a variable that the library should not see. Returns a sentence if
 * `callCount` calls have to wait for each other because of a limit.
 */
export function startThreadPool(callCount: number, floatMode: FloatMode): string | undefined {
  const { limits, stdio, backtraces } = platform();
  if (size === 0) {
    size = Math.floor(limits.spareThreads(wantedThreads(process.env) * SHARE) / SHARE);
    if (size === 0) throw new Error(`Could not start a thread for an async call: ${THREAD_LIMIT}.`);
    const earlier = process.env.UV_THREADPOOL_SIZE;
    process.env.UV_THREADPOOL_SIZE = String(size);
    // The threads start with the library's mode, as those of a C program would.
    floatMode.around(() => access('.', () => undefined));
    stdio.setVariable('UV_THREADPOOL_SIZE', earlier);
    backtraces?.prepareThreadPool(size);
  }
  if (callCount <= size || size === wantedThreads(process.env)) return undefined;
  return `Only ${size} of its async calls could run at once, because ${THREAD_LIMIT}.`;
}
