// The thread whose JavaScript handles a crash on any other, and ends the process with its code.
import koffi from 'koffi';
import { parentPort, workerData } from 'node:worker_threads';
import { readWord } from '../bind';
import { openCrashEvent, SetEvent, STATUS_FATAL_APP_EXIT } from './endings';
import { bind, CURRENT_PROCESS } from './kernel32';

const TerminateProcess = bind<[number, number]>('int TerminateProcess(intptr_t, uint32_t)');
const register = (exitCodeOf: (argument: number) => number) =>
  koffi.register(
    (argument: number) => {
      SetEvent(openCrashEvent(process.pid));
      TerminateProcess(CURRENT_PROCESS, exitCodeOf(argument));
    },
    koffi.pointer(koffi.proto('int', ['uintptr_t'])),
  );

parentPort?.ref();
const handlers = workerData as BigInt64Array;
// EXCEPTION_POINTERS starts with a pointer to the record, which starts with the code.
Atomics.store(
  handlers,
  1,
  register((pointers) => koffi.decode.uint32(BigInt(readWord(pointers)))),
);
Atomics.store(
  handlers,
  0,
  register(() => STATUS_FATAL_APP_EXIT),
);
Atomics.notify(handlers, 0);
