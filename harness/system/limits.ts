import { platform } from '../../native';

/** More than a Node process of ours starts with, because several may be starting at once. */
const THREADS_FOR_NODE = 10;

const DESCRIPTOR_LIMIT = 'Too many open files. Close some, or raise the limit with `ulimit -n`';
export const THREAD_LIMIT =
  "the limit on processes and threads is reached. Raise it (`ulimit -u`, or a container's limit on PIDs), " +
  'run fewer workers, or close isolated libraries sooner';

/** Node itself would abort or hang, and name no cause. */
export function assertRoomForNode(): void {
  if (platform().limits.spareThreads(THREADS_FOR_NODE) < THREADS_FOR_NODE)
    throw new Error(`Could not start a process: ${THREAD_LIMIT}.`);
}

export function assertDescriptors(action: string, count: number): void {
  if (platform().limits.spareDescriptors(count) < count)
    throw new Error(`Could not ${action}: ${DESCRIPTOR_LIMIT}.`);
}

/** For an error of Node's own, which names no remedy. */
export function explainLimit(action: string, error: unknown): unknown {
  const { message } = error as Error;
  const limit = /EAGAIN/.test(message)
    ? THREAD_LIMIT
    : /EMFILE|too many open files/.test(message) && DESCRIPTOR_LIMIT;
  return limit ? new Error(`Could not ${action}: ${limit}.`, { cause: error }) : error;
}
