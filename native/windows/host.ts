import { binder, optional } from '../bind';
import type { Host } from '../platform';
import { userKoffi } from '../user-koffi';
import { prepareForCrashes } from './crashes';
import { bind } from './kernel32';
import { sharedRuntimes } from './runtimes/adoption';
import { resizeStacks } from './stacks';
import { stdio } from './stdio';

const ExitProcess = bind<[number], undefined>('void ExitProcess(uint32_t)');
const CALL_REPORT_FAULT = 2;

let removeHandlers = (): void => undefined;

export const host: Host = {
  prepare(stackSize) {
    resizeStacks(userKoffi(), stackSize);
    removeHandlers = prepareForCrashes();
    // koffi tells Windows of its stack for the time of each call.
    return true;
  },
  resetSignals: () => undefined,
  exit(unload, floatMode) {
    // A DLL is told whether the process is ending, and many then skip their teardown.
    unload?.();
    stdio.flush();
    // The thread of our handlers is ended before any teardown runs, so an abort has to end the process by itself.
    removeHandlers();
    for (const { library } of sharedRuntimes) {
      optional(() => binder(library)<[number, number]>('int _set_abort_behavior(int, int)'))?.(
        CALL_REPORT_FAULT,
        CALL_REPORT_FAULT,
      );
    }
    floatMode.around(() => ExitProcess(0));
  },
  findLeaks: () => undefined,
};
