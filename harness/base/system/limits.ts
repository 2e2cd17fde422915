import { platform } from '../../../native';

/** More than a Node process of ours starts with, because several may be starting at once. */
const THREADS_FOR_NODE = 10;
/** More than others are likely to take while a Node process starts. */
const PLENTY_OF_THREADS = 2048;

const DESCRIPTOR_LIMIT = 'Too many open files. Close some, or raise the limit with `ulimit -n`';
export const THREAD_LIMIT =
  "the limit on processes and threads is reached. Raise it (`ulimit -u`, or a container's limit on PIDs), " +
  'run fewer workers, or close isolated libraries sooner';

/** Node itself would abort or hang, and name no cause. */
export function assertRoomForNode(): void {
  if (isNearThreadLimit() && platform().limits.spareThreads(THREADS_FOR_NODE) < THREADS_FOR_NODE)
    throw limitError('start a process', THREAD_LIMIT);
}

/** Whether a Node process that starts now might lose its threads to a library, or to the next such process. */
export function isNearThreadLimit(): boolean {
  return platform().limits.estimateThreads(PLENTY_OF_THREADS) < PLENTY_OF_THREADS;
}

export function assertDescriptors(action: string, count: number): void {
  if (platform().limits.spareDescriptors(count) < count) throw limitError(action, DESCRIPTOR_LIMIT);
}

/** For an error of Node's own, which names no remedy. */
export function explainLimit(action: string, error: unknown): unknown {
  const { message } = error as Error;
  const limit = /EAGAIN/.test(message)
    ? THREAD_LIMIT
    : /EMFILE|too many open files/.test(message) && DESCRIPTOR_LIMIT;
  return limit ? limitError(action, limit, { cause: error }) : error;
}

function limitError(action: string, limit: string, options?: ErrorOptions): Error {
  return new Error(`Could not ${action}: ${limit}.`, options);
}
