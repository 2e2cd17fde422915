// How many more threads this process could start.
import { readdirSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { posix } from 'node:path';
import { addressOf, optional } from '../bind';
import { bind, globalScope, isMac } from './libc';
import { softLimit } from './resource-limits';

/** Room for the opaque structures of any C library. */
const OPAQUE_SIZE = 256;
const [SMALL_STACK, LARGEST_STACK] = [2 ** 18, 2 ** 30];
const RLIMIT_NPROC = 6;

const onOpaque = (name: string) => bind<[Buffer]>(`int pthread_${name}(void *)`);

const read = (...path: string[]) => optional(() => readFileSync(posix.join(...path), 'utf8'));

export function estimateThreads(most: number): number {
  return isMac ? most : Math.min(most, leftToUser(most), ...leftInControlGroups());
}

/** Linux does not tell its count for `ulimit -u`, so this adds up the user's threads, unless the whole machine has too few to matter. */
function leftToUser(most: number): number {
  const limit = softLimit(RLIMIT_NPROC);
  const onMachine = Number(/\/(\d+)/.exec(read('/proc/loadavg') ?? '')?.[1] ?? 0);
  if (limit - onMachine >= most || isRealRoot()) return most;
  const ofUser = new RegExp(`^Uid:\\s+${process.getuid?.()}\\s[^]*^Threads:\\s+(\\d+)`, 'm');
  return (optional(() => readdirSync('/proc')) ?? [])
    .filter(Number)
    .reduce((left, pid) => left - Number(ofUser.exec(read('/proc', pid, 'status') ?? '')?.[1] ?? 0), limit);
}

/** The limit does not apply to root, unless that stands for another user outside its namespace. */
const isRealRoot = () =>
  process.getuid?.() === 0 && /^\s*0\s+0\s/.test(read('/proc/self/uid_map') ?? '0 0 1');

/** For each group of this process that has a limit on PIDs, in version 1 or 2 of cgroups. */
function leftInControlGroups(): number[] {
  const groups = (read('/proc/self/cgroup') ?? '').matchAll(/^\d+:(pids|):(.*)/gm);
  return [...groups].flatMap(([, controller = '', group = '']) =>
    group.split('/').flatMap((_name, depth, names) => {
      const folder = posix.join('/sys/fs/cgroup', controller, ...names.slice(0, depth + 1));
      const limit = Number(read(folder, 'pids.max'));
      return limit >= 0 ? Math.max(0, limit - Number(read(folder, 'pids.current') ?? 0)) : [];
    }),
  );
}

export function spareThreads(most: number): number {
  const [gate, attributes] = [Buffer.allocUnsafeSlow(OPAQUE_SIZE), Buffer.allocUnsafeSlow(OPAQUE_SIZE)];
  const thread = new BigUint64Array(1);
  const threads: bigint[] = [];
  bind<[Buffer, null]>('int pthread_rwlock_init(void *, void *)')(gate, null);
  onOpaque('rwlock_wrlock')(gate);
  onOpaque('attr_init')(attributes);
  const setStackSize = bind<[Buffer, number]>('int pthread_attr_setstacksize(void *, size_t)');
  const create = bind<[BigUint64Array, Buffer, number, Buffer]>(
    'int pthread_create(void *, void *, uintptr_t, void *)',
  );
  const waitAtGate = addressOf(globalScope, 'pthread_rwlock_rdlock');
  // A stack also has to hold the thread's static variables, and is called invalid if they do not fit.
  let error = constants.errno.EINVAL;
  for (let size = SMALL_STACK; error === constants.errno.EINVAL && size <= LARGEST_STACK; size *= 2) {
    setStackSize(attributes, size);
    while (threads.length < most && (error = create(thread, attributes, waitAtGate, gate)) === 0)
      threads.push(...thread);
  }
  onOpaque('rwlock_unlock')(gate);
  const join = bind<[bigint, null]>('int pthread_join(uintptr_t, void *)');
  for (const started of threads) join(started, null);
  onOpaque('attr_destroy')(attributes);
  return threads.length;
}
