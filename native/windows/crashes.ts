import { Worker } from 'node:worker_threads';
import { binder, optional, type Pointer } from '../bind';
import { bind } from './kernel32';
import { NO_DIALOGS, SetErrorMode } from './processes';
import { cRuntimes } from './runtimes';
import { stdio } from './stdio';

const SIGABRT = 22;
const [OUT_TO_STDERR, CALL_REPORT_FAULT] = [1, 2];

/** Returns a function that takes the handlers away, as must happen before their thread ends. */
export function prepareForCrashes(): () => void {
  SetErrorMode(NO_DIALOGS);
  const { onAbort, onException } = startHandlers();
  const setFilter = bind<[Pointer], bigint | null>('void *SetUnhandledExceptionFilter(void *)');
  const earlierFilter = setFilter(onException);
  stdio.findRuntimes();
  const removals = cRuntimes.map(({ library }) => {
    const bindRuntime = binder(library);
    const signal = bindRuntime<[number, Pointer]>('uintptr_t signal(int, void *)');
    bindRuntime<[number]>('int _set_error_mode(int)')(OUT_TO_STDERR);
    optional(() => bindRuntime<[number, number]>('int _set_abort_behavior(int, int)'))?.(
      0,
      CALL_REPORT_FAULT,
    );
    signal(SIGABRT, onAbort);
    return () => signal(SIGABRT, null);
  });
  return () => {
    setFilter(earlierFilter);
    for (const remove of removals) remove();
  };
}

/**
 * In msvcrt, `abort` ends with exit code 3, just as `exit(3)` does, and an unhandled exception may start
 * a debugger. The handlers run in a Worker, because the main thread may be waiting for the one that crashed.
 */
function startHandlers(): { onAbort: bigint; onException: bigint } {
  const handlers = new BigInt64Array(new SharedArrayBuffer(16));
  new Worker(require.resolve('./crash-worker'), { workerData: handlers, stdout: true, stderr: true }).unref();
  Atomics.wait(handlers, 0, 0n, 60_000);
  return { onAbort: Atomics.load(handlers, 0), onException: Atomics.load(handlers, 1) };
}
