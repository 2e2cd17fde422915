import koffi from 'koffi';
import { readdirSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { optional } from '../bind';
import type { ExitStatus, Handle, Processes } from '../platform';
import { bind, isMac } from './libc';
import { pipes } from './pipes';
import { canEmulate, startApart } from './spawn';
import { withStackLimit } from './stacks';

const P_PID = 1;
const CLD_EXITED = 1;
// WEXITED, WNOHANG and WNOWAIT: the child stays for Node's event loop to reap.
const PEEK_AT_EXIT = 4 | 1 | (isMac ? 0x20 : 0x1000000);
const SIGINFO = isMac ? { code: 8, pid: 12, status: 20 } : { code: 8, pid: 16, status: 24 };
const SYS_PIDFD_OPEN = 434;

const waitid = bind<[number, number, Buffer, number]>('int waitid(int, unsigned int, void *, int)');
const syscall = bind<[number, number, number]>('long syscall(long, long, long)');
const kill = bind<[pid: number, signal: number]>('int kill(int, int)');

export const processes: Processes = {
  // A detached child leads a process group, which can be killed as one.
  detached: true,
  watch: (pid) => ({
    status: (reaped) => reaped ?? peekStatus(pid),
    kill: () => killTree(pid),
    disown: () => undefined,
    release: () => undefined,
  }),
  startApart,
  canEmulate,
  spawning: withStackLimit,
  killOrphan: killTree,
  toNodeDescriptor: (address, direction) => pipes.borrow(address, direction),
  followParent(pid) {
    // A fork of the parent keeps its pipes open, so their end of file is not enough of a sign.
    const end = isMac ? undefined : watchEnd(pid);
    return {
      handles: end === undefined ? [] : [end],
      exitedNatively: () => false,
      isAlive: () => (end === undefined ? kill(pid, 0) === 0 : !pipes.wait([end], 0)),
    };
  },
};

function peekStatus(pid: number): ExitStatus | undefined {
  const info = Buffer.alloc(128);
  if (waitid(P_PID, pid, info, PEEK_AT_EXIT) < 0) {
    return koffi.errno() === constants.errno.ECHILD ? { exitCode: null, signal: null } : undefined;
  }
  if (info.readInt32LE(SIGINFO.pid) === 0) return undefined;
  return toStatus(info.readInt32LE(SIGINFO.code) === CLD_EXITED, info.readInt32LE(SIGINFO.status));
}

export function watchEnd(pid: number): Handle | undefined {
  const descriptor = syscall(SYS_PIDFD_OPEN, pid, 0);
  return descriptor < 0 ? undefined : descriptor;
}

/** `status` is an exit code or the number of a signal. */
export function toStatus(hasExited: boolean, status: number): ExitStatus {
  // macOS keeps more of the code than a shell or Node would show.
  if (hasExited) return { exitCode: status & 0xff, signal: null };
  const name = Object.entries(constants.signals).find(([, number]) => number === status)?.[0];
  return { exitCode: null, signal: name ?? `signal ${status}` };
}

function killTree(pid: number): void {
  for (const member of [pid, ...descendantsOf(pid)]) {
    // The minus sign addresses the group, should the member lead one.
    if (kill(-member, constants.signals.SIGKILL) < 0 && member !== pid)
      kill(member, constants.signals.SIGKILL);
  }
}

/** Finds, on Linux, also the descendants that left the process group. */
function descendantsOf(pid: number): number[] {
  const folder = `/proc/${pid}/task`;
  return (optional(() => readdirSync(folder)) ?? [])
    .flatMap(
      (thread) => optional(() => readFileSync(`${folder}/${thread}/children`, 'ascii').match(/\d+/g)) ?? [],
    )
    .flatMap((child) => [Number(child), ...descendantsOf(Number(child))]);
}
