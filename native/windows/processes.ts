import type { Pointer } from '../bind';
import type { Handle, Processes } from '../platform';
import { openAddress } from './addresses';
import { openCrashEvent, toExitStatus } from './endings';
import { NATIVE_EXIT_CODE } from './exit-guard';
import {
  AttachConsole,
  bind,
  CloseHandle,
  nodeDescriptorOfHandle,
  openProcess,
  WaitForSingleObject,
} from './kernel32';
import { shareWithChildren } from './stdio';

/** SYNCHRONIZE and PROCESS_QUERY_LIMITED_INFORMATION. */
const OBSERVE = 0x100000 | 0x1000;
/** PROCESS_SET_QUOTA and PROCESS_TERMINATE. */
const CONTROL = 0x100 | 1;
const KILL_ON_JOB_CLOSE = 0x2000;

/** SEM_FAILCRITICALERRORS, SEM_NOGPFAULTERRORBOX and SEM_NOOPENFILEERRORBOX. Children inherit them. */
export const NO_DIALOGS = 0x8003;
export const SetErrorMode = bind<[number]>('uint32_t SetErrorMode(uint32_t)');
const CreateJobObject = bind<[null, null]>('intptr_t CreateJobObjectW(void *, void *)');
const AssignProcessToJobObject = bind<[Handle, Handle]>('int AssignProcessToJobObject(intptr_t, intptr_t)');
const TerminateJobObject = bind<[Handle, number]>('int TerminateJobObject(intptr_t, uint32_t)');
const TerminateProcess = bind<[Handle, number]>('int TerminateProcess(intptr_t, uint32_t)');
const SetInformationJobObject = bind<[Handle, number, Pointer, number]>(
  'int SetInformationJobObject(intptr_t, int, void *, uint32_t)',
);
const GetExitCodeProcess = bind<[Handle, [number]]>('int GetExitCodeProcess(intptr_t, _Out_ uint32_t *)');
const SetConsoleCtrlHandler = bind<[null, number]>('int SetConsoleCtrlHandler(void *, int)');

export const processes: Processes = {
  detached: false,
  watch(pid) {
    const child = openProcess(pid, OBSERVE | CONTROL);
    const crashEvent = openCrashEvent(pid);
    const job = CreateJobObject(null, null);
    setJobLimits(job, KILL_ON_JOB_CLOSE);
    AssignProcessToJobObject(job, child);
    return {
      status() {
        const exitCode = exitCodeOf(child, 0);
        return exitCode === undefined
          ? undefined
          : toExitStatus(exitCode, WaitForSingleObject(crashEvent, 0) === 0);
      },
      kill() {
        TerminateJobObject(job, 1);
        TerminateProcess(child, 1);
      },
      disown: () => setJobLimits(job, 0),
      release() {
        setJobLimits(job, 0);
        CloseHandle(crashEvent);
        CloseHandle(job);
        CloseHandle(child);
      },
    };
  },
  // Windows itself refuses a program that it cannot run.
  canEmulate: () => true,
  spawning(start) {
    const earlierMode = SetErrorMode(NO_DIALOGS);
    try {
      shareWithChildren(false);
      return start();
    } finally {
      shareWithChildren(true);
      SetErrorMode(earlierMode);
    }
  },
  // The job closes with the process that watched it, and takes the tree along.
  killOrphan: () => undefined,
  toNodeDescriptor: (address) => nodeDescriptorOfHandle(openAddress(address)),
  followParent(pid) {
    const parent = openProcess(pid, OBSERVE);
    // An inherited console handle works only for a process on that console, which also gets its Ctrl-C.
    if (AttachConsole(pid)) SetConsoleCtrlHandler(null, 1);
    return {
      handles: [],
      exitedNatively: () => exitCodeOf(parent, 1000) === NATIVE_EXIT_CODE,
      isAlive: () => exitCodeOf(parent, 0) === undefined,
    };
  },
};

function exitCodeOf(child: Handle, timeout: number): number | undefined {
  const code: [number] = [0];
  return WaitForSingleObject(child, timeout) === 0 && GetExitCodeProcess(child, code) ? code[0] : undefined;
}

function setJobLimits(job: Handle, flags: number): void {
  const extendedLimitInformation = Buffer.alloc(144);
  extendedLimitInformation.writeUInt32LE(flags, 16);
  SetInformationJobObject(job, 9, extendedLimitInformation, extendedLimitInformation.length);
}
