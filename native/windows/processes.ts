import type { Pointer } from '../bind';
import type { Handle, Processes } from '../platform';
import { openAddress } from './addresses';
import { NATIVE_EXIT_CODE } from './exit-guard';
import { bind, CloseHandle, nodeDescriptorOfHandle, openProcess, WaitForSingleObject } from './kernel32';
import { shareWithChildren } from './stdio';

/** SYNCHRONIZE and PROCESS_QUERY_LIMITED_INFORMATION. */
const OBSERVE = 0x100000 | 0x1000;
/** PROCESS_SET_QUOTA and PROCESS_TERMINATE. */
const CONTROL = 0x100 | 1;
const KILL_ON_JOB_CLOSE = 0x2000;

export const STATUS_FATAL_APP_EXIT = 0x40000015;

const SIGNALS: Record<string, number[]> = {
  // Access violation, array bounds, stack overflow, guard page.
  SIGSEGV: [0xc0000005, 0xc000008c, 0xc00000fd, 0x80000001],
  // abort, fail fast, heap corruption, invalid parameter, assertion, uncaught MSVC and GCC exceptions.
  SIGABRT: [
    STATUS_FATAL_APP_EXIT,
    0xc0000409,
    0xc0000602,
    0xc0000374,
    0xc0000417,
    0xc0000420,
    0xe06d7363,
    0x20474343,
  ],
  SIGFPE: [
    0xc000008d, 0xc000008e, 0xc000008f, 0xc0000090, 0xc0000091, 0xc0000092, 0xc0000093, 0xc0000094,
    0xc0000095,
  ],
  SIGILL: [0xc000001d, 0xc0000096],
  SIGBUS: [0x80000002, 0xc0000006],
  SIGTRAP: [0x80000003],
  SIGINT: [0xc000013a],
};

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
const AttachConsole = bind<[pid: number]>('int AttachConsole(uint32_t)');
const SetConsoleCtrlHandler = bind<[null, number]>('int SetConsoleCtrlHandler(void *, int)');

export const processes: Processes = {
  detached: false,
  watch(pid) {
    const child = openProcess(pid, OBSERVE | CONTROL);
    const job = CreateJobObject(null, null);
    setJobLimits(job, KILL_ON_JOB_CLOSE);
    AssignProcessToJobObject(job, child);
    return {
      status() {
        const exitCode = exitCodeOf(child, 0);
        return exitCode === undefined ? undefined : { exitCode, signal: null };
      },
      kill() {
        TerminateJobObject(job, 1);
        TerminateProcess(child, 1);
      },
      disown: () => setJobLimits(job, 0),
      release() {
        setJobLimits(job, 0);
        CloseHandle(job);
        CloseHandle(child);
      },
    };
  },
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
  interpret(status) {
    if (status.exitCode === null) return status;
    const exitCode = status.exitCode >>> 0;
    const known = Object.entries(SIGNALS).find(([, codes]) => codes.includes(exitCode))?.[0];
    const isException = exitCode >>> 24 === 0xc0;
    return { exitCode, signal: known ?? (isException ? `exception 0x${exitCode.toString(16)}` : null) };
  },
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
