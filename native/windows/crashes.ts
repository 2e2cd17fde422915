import { Worker } from 'node:worker_threads';
import { binder, optional } from '../bind';
import { NO_DIALOGS, SetErrorMode } from './processes';
import { cRuntimes } from './runtimes';
import { stdio } from './stdio';

const SIGABRT = 22;
const [OUT_TO_STDERR, CALL_REPORT_FAULT] = [1, 2];

export function prepareForCrashes(): void {
  SetErrorMode(NO_DIALOGS);
  const handler = startAbortHandler();
  stdio.findRuntimes();
  for (const { library } of cRuntimes) {
    const bindRuntime = binder(library);
    bindRuntime<[number]>('int _set_error_mode(int)')(OUT_TO_STDERR);
    optional(() => bindRuntime<[number, number]>('int _set_abort_behavior(int, int)'))?.(
      0,
      CALL_REPORT_FAULT,
    );
    bindRuntime<[number, bigint]>('uintptr_t signal(int, void *)')(SIGABRT, handler);
  }
}

/**
 * In msvcrt, `abort` ends with exit code 3, just as `exit(3)` does. The handler gives it a code of its
 * own. It runs in a Worker, because the main thread may be the one that waits for the aborting thread.
 */
function startAbortHandler(): bigint {
  const shared = new BigInt64Array(new SharedArrayBuffer(8));
  new Worker(require.resolve('./abort-worker'), { workerData: shared, stdout: true, stderr: true }).unref();
  Atomics.wait(shared, 0, 0n, 60_000);
  return Atomics.load(shared, 0);
}
