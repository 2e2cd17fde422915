// The threads on which a helper makes async calls.
import { access } from 'node:fs';
import { platform, type FloatMode } from '../../../native';
import { THREAD_LIMIT } from '../../base/system/limits';

const LEAST_THREADS = 32;
/** Near a limit, a pool leaves most of what is left to the library, and to other helpers. */
const SHARE = 3;

export interface ThreadPool {
  readonly size: number;
  readonly wanted: number;
}

/** How many async calls a helper should be able to run at once. */
export function wantedThreads(variables: NodeJS.ProcessEnv): number {
  return Math.max(LEAST_THREADS, Number(variables.UV_THREADPOOL_SIZE) || 0);
}

/** Node sizes its pool once, at the first use, by a variable that the library should not see. */
export function startThreadPool(floatMode: FloatMode): ThreadPool {
  const { stdio, backtraces } = platform();
  const wanted = wantedThreads(process.env);
  const size = shareOfThreads(wanted);
  if (size === 0) throw new Error(`Could not start a thread for an async call: ${THREAD_LIMIT}.`);
  const earlier = process.env.UV_THREADPOOL_SIZE;
  process.env.UV_THREADPOOL_SIZE = String(size);
  // The threads start with the library's mode, as those of a C program would.
  floatMode.around(() => access('.', () => undefined));
  stdio.setVariable('UV_THREADPOOL_SIZE', earlier);
  backtraces?.prepareThreadPool(size);
  return { size, wanted };
}

function shareOfThreads(wanted: number): number {
  const { limits } = platform();
  const plenty = 2 * SHARE * wanted;
  const left = limits.estimateThreads(plenty);
  // To try all that is left would refuse the library its own. An estimate of none may be for a limit that does not apply.
  if (left > 0 && left < plenty) return limits.spareThreads(Math.min(wanted, Math.ceil(left / SHARE)));
  return Math.floor(limits.spareThreads(SHARE * wanted) / SHARE);
}

export function describeCrowding({ size, wanted }: ThreadPool): string {
  const cause =
    size < wanted ? `, because ${THREAD_LIMIT}` : '. For more, set UV_THREADPOOL_SIZE in its `env`';
  return `Only ${size} of its async calls could run at once${cause}.`;
}
