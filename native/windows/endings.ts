import type { ExitStatus, Handle } from '../platform';
import { bind, CreateEvent } from './kernel32';

export const STATUS_FATAL_APP_EXIT = 0x40000015;

const SIGNALS: Record<string, number[]> = {
  // Access violation, array bounds, stack overflow, guard page.
  SIGSEGV: [0xc0000005, 0xc000008c, 0xc00000fd, 0x80000001],
  // abort, fail fast, heap corruption, invalid parameter, assertion, uncaught exceptions of MSVC, GCC,
  // Delphi and .NET, and .NET's FailFast.
  SIGABRT: [
    STATUS_FATAL_APP_EXIT,
    0xc0000409,
    0xc0000602,
    0xc0000374,
    0xc0000417,
    0xc0000420,
    0xe06d7363,
    0x20474343,
    0x0eedfade,
    0xe0434352,
    0x80131623,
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

export const SetEvent = bind<[Handle]>('int SetEvent(intptr_t)');

/**
 * Windows reports an unhandled exception as an exit with its code, and any code can be raised. A process of ours
 * sets this event first, which its parent holds.
 */
export function openCrashEvent(pid: number): Handle {
  return CreateEvent(null, 1, 0, `jest-native-console-crash-${pid}`);
}

export function toExitStatus(code: number, hasCrashed: boolean): ExitStatus {
  const exitCode = code >>> 0;
  const known = Object.entries(SIGNALS).find(([, codes]) => codes.includes(exitCode))?.[0];
  // The system's errors start with 0xC0, and by convention those of languages with 0xE0.
  const isException = hasCrashed || [0xc0, 0xe0].includes(exitCode >>> 24);
  return { exitCode, signal: known ?? (isException ? `exception 0x${exitCode.toString(16)}` : null) };
}
