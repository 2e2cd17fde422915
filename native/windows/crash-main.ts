// The thread whose JavaScript handles a crash on any other, and ends the process with its code.
import koffi from 'koffi';
import { parentPort, workerData } from 'node:worker_threads';
import { optional, readWord, viewOf } from '../bind';
import type { CallStack } from '../platform';
import { Field, pipeOf, RECORD_SIZE, writeStacks } from './backtraces/record';
import { stackOfAbort, stackOfException, stacksOfThreads } from './backtraces/unwind';
import { Word } from './crash-words';
import { openCrashEvent, SetEvent, STATUS_FATAL_APP_EXIT } from './endings';
import { bind, CURRENT_PROCESS } from './kernel32';

const TerminateProcess = bind<[number, number]>('int TerminateProcess(intptr_t, uint32_t)');
const words = workerData as BigInt64Array;
let exitCode: number | undefined;

function register(codeOf: (argument: number) => number, stacksOf: (argument: number) => CallStack[]): bigint {
  const handle = (argument: number) => {
    // If walking a damaged stack faults, that comes here too, and must not change the ending.
    if (exitCode === undefined) {
      exitCode = codeOf(argument);
      SetEvent(openCrashEvent(process.pid));
      const record = currentRecord();
      record?.writeUInt32LE(exitCode, Field.exitCode);
      if (record) optional(() => writeStacks(record, stacksOf(argument)));
    }
    TerminateProcess(CURRENT_PROCESS, exitCode);
  };
  return koffi.register(handle, koffi.pointer(koffi.proto('int', ['uintptr_t'])));
}

/** Only a helper has one. */
function currentRecord(): Buffer | undefined {
  const address = Number(Atomics.load(words, Word.record));
  return address ? viewOf(address, RECORD_SIZE) : undefined;
}

function answerInterruption(): void {
  const record = currentRecord();
  const isMain = (id: number) => id === Number(words[Word.mainThread]);
  if (record)
    writeStacks(
      record,
      stacksOfThreads((id) => isMain(id) === (record[Field.wantsMainThread] === 1)),
    );
}

parentPort?.on('message', () => {
  const { createServer } = require('node:net') as typeof import('node:net');
  createServer({ pauseOnConnect: true }, answerInterruption)
    .on('error', () => undefined)
    .listen(pipeOf(process.pid));
});
// EXCEPTION_POINTERS starts with a pointer to the record, which starts with the code.
const onException = register(
  (pointers) => koffi.decode.uint32(BigInt(readWord(pointers))),
  (pointers) => [stackOfException(pointers)],
);
Atomics.store(words, Word.onException, onException);
Atomics.store(
  words,
  Word.onAbort,
  register(() => STATUS_FATAL_APP_EXIT, stackOfAbort),
);
Atomics.notify(words, Word.onAbort);
