// A record is a System V segment, which another process can attach by its number alone.
import { readdirSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { optional, viewOf } from '../../bind';
import { MOST_FRAMES, type CallStack, type CrashRecord } from '../../platform';
import { bind } from '../libc';
import { pollUntil } from '../poll-until';
import { toStatus } from '../processes';

/** The offsets of its fields. Each module is the address at which it is loaded, and its path with a NUL. */
export const Field = {
  signal: 0,
  /** A mutex, which is free while all its bytes are zero. */
  lock: 8,
  /** The thread that has it. */
  owner: 72,
  isDone: 80,
  /** Where the next module goes, as an address in the helper. */
  cursor: 88,
  /** That address before the first module. */
  firstModule: 96,
  /** Set by the test process. Threads then stop after their turn, instead of ending the helper. */
  isInterrupted: 104,
  /** Whether the handler for `INTERRUPT` is not ours. */
  isInterruptTaken: 112,
  frames: 120,
  modules: 120 + 8 * MOST_FRAMES,
};
/** Only pages that are written take memory. */
const RECORD_SIZE = 2 ** 20;
export const INTERRUPT = constants.signals.SIGSYS;
/** For each thread. One that does not answer may still write, so no other is asked after it. */
const LONGEST_INTERRUPTION = 3000;
const SYS_TGKILL = process.arch === 'x64' ? 234 : 131;

const shmget = bind<[number, number, number]>('int shmget(int, size_t, int)');
const shmctl = bind<[number, number, null]>('int shmctl(int, int, void *)');
const syscall = bind<[number, number, number, number]>('long syscall(long, long, long, long)');
/** Returns -1 if it fails. */
export const shmat = bind<[id: number, null, 0]>('intptr_t shmat(int, void *, int)');

const unused: Segment[] = [];

export function createRecord(): CrashRecord | undefined {
  const known = unused.pop();
  if (known) return known;
  const id = shmget(0, RECORD_SIZE, 0o600);
  const address = id < 0 ? -1 : shmat(id, null, 0);
  // This has it removed with the last process that uses it. Until then, Linux lets others attach it.
  shmctl(id, 0, null);
  return address === -1 ? undefined : new Segment(id, viewOf(address, RECORD_SIZE));
}

class Segment implements CrashRecord {
  constructor(
    readonly id: number,
    private readonly bytes: Buffer,
  ) {}

  ending() {
    const signal = this.bytes[Field.signal];
    return signal ? toStatus(false, signal) : undefined;
  }

  takeStack(): () => CallStack[] {
    const { bytes } = this;
    const length = Number(bytes.readBigUInt64LE(Field.cursor) - bytes.readBigUInt64LE(Field.firstModule));
    const copy = Buffer.from(bytes.subarray(Field.frames, Field.modules + Math.max(0, length)));
    return () => [decode(copy)];
  }

  interrupt(pid: number, threads: 'main' | 'others'): CallStack[] {
    const { bytes } = this;
    if (bytes[Field.isInterruptTaken]) return [];
    bytes[Field.isInterrupted] = 1;
    let isStuck = false;
    const others = () =>
      (optional(() => readdirSync(`/proc/${pid}/task`)) ?? []).map(Number).filter((id) => id !== pid);
    return (threads === 'main' ? [pid] : others()).flatMap((thread) => {
      if (isStuck || blocksInterrupt(pid, thread)) return [];
      bytes.fill(0, 0, Field.firstModule).fill(0, Field.frames, Field.modules);
      if (syscall(SYS_TGKILL, pid, thread, INTERRUPT) !== 0) return [];
      isStuck = !pollUntil(() => Boolean(bytes[Field.isDone]), LONGEST_INTERRUPTION);
      return this.takeStack()();
    });
  }

  release(): void {
    this.bytes.fill(0, 0, Field.modules);
    unused.push(this);
  }
}

function blocksInterrupt(pid: number, thread: number): boolean {
  const status = optional(() => readFileSync(`/proc/${pid}/task/${thread}/status`, 'latin1')) ?? '';
  return ((BigInt(`0x${/^SigBlk:\s*(\w+)/m.exec(status)?.[1] ?? 0}`) >> BigInt(INTERRUPT - 1)) & 1n) === 1n;
}

function decode(bytes: Buffer): CallStack {
  const modules: { base: number; path: string }[] = [];
  for (let at = 8 * MOST_FRAMES, end; (end = bytes.indexOf(0, at + 8)) >= 0; at = end + 1)
    modules.push({ base: Number(bytes.readBigUInt64LE(at)), path: bytes.toString('utf8', at + 8, end) });
  modules.sort((one, other) => other.base - one.base);
  const addresses = Array.from({ length: MOST_FRAMES }, (_, index) =>
    Number(bytes.readBigUInt64LE(8 * index)),
  );
  // The first is where the handler returns to. The second is exact, and the others point behind a call.
  return addresses.slice(1).flatMap((address, index) => {
    const module = address === 0 ? undefined : modules.find(({ base }) => base <= address);
    return module ? { module: module.path, offset: address - module.base - Math.sign(index) } : [];
  });
}
