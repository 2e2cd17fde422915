import { parentPort, workerData } from 'node:worker_threads';
import koffi from 'koffi';
import { bind, CURRENT_PROCESS } from './kernel32';
import { STATUS_FATAL_APP_EXIT } from './processes';

const TerminateProcess = bind<[number, number]>('int TerminateProcess(intptr_t, uint32_t)');
const handler = koffi.register(
  () => TerminateProcess(CURRENT_PROCESS, STATUS_FATAL_APP_EXIT),
  koffi.pointer(koffi.proto('void', ['int'])),
);

parentPort?.ref();
const shared = workerData as BigInt64Array;
Atomics.store(shared, 0, handler);
Atomics.notify(shared, 0);
