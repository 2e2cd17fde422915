import { Worker } from 'node:worker_threads';
import { binder, type Pointer } from '../bind';
import { Word } from './crash-words';
import { bind } from './kernel32';
import { NO_DIALOGS, SetErrorMode } from './processes';
import { adoptionListeners, sharedRuntimes } from './runtimes/adoption';
import { SharedRuntime } from './runtimes/shared-runtime';
import { stdio } from './stdio';
import { GetCurrentThreadId } from './threads';

const SIGABRT = 22;

const words = new BigInt64Array(new SharedArrayBuffer(8 * Object.keys(Word).length));
let worker: Worker | undefined;

/** Returns a function that takes the handlers away, as must happen before their thread ends. */
export function prepareForCrashes(): () => void {
  SetErrorMode(NO_DIALOGS);
  const { onAbort, onException } = startHandlers();
  const setFilter = bind<[Pointer], bigint | null>('void *SetUnhandledExceptionFilter(void *)');
  const earlierFilter = setFilter(onException);
  stdio.findRuntimes();
  const setAbortHandler = ({ library }: SharedRuntime, handler: Pointer) =>
    binder(library)<[number, Pointer]>('uintptr_t signal(int, void *)')(SIGABRT, handler);
  const install = (runtime: SharedRuntime) => void setAbortHandler(runtime, onAbort);
  sharedRuntimes.forEach(install);
  adoptionListeners.add(install);
  return () => {
    setFilter(earlierFilter);
    adoptionListeners.delete(install);
    for (const runtime of sharedRuntimes) setAbortHandler(runtime, null);
  };
}

/**
 * In msvcrt, `abort` ends with exit code 3, just as `exit(3)` does, and an unhandled exception may start
 * a debugger. The handlers run in a Worker, because the main thread may be waiting for the one that crashed.
 */
function startHandlers(): { onAbort: bigint; onException: bigint } {
  words[Word.mainThread] = BigInt(GetCurrentThreadId());
  worker = new Worker(require.resolve('./crash-main'), { workerData: words, stdout: true, stderr: true });
  worker.unref();
  Atomics.wait(words, Word.onAbort, 0n, 60_000);
  return { onAbort: Atomics.load(words, Word.onAbort), onException: Atomics.load(words, Word.onException) };
}

/** From now on, the stack of a crash or of a hang is written into the record at this address. */
export function recordCrashesAt(address: number): void {
  Atomics.store(words, Word.record, BigInt(address));
  worker?.postMessage(undefined);
}
