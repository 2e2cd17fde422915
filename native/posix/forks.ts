import { existsSync, readFileSync } from 'node:fs';
import type { Forks } from '../platform';
import { bind, close, isMac, systemError, waitpid } from './libc';
import { libuv } from './libuv';
import { toStatus, watchEnd } from './processes';
import { replaceWithNode } from './spawn';

const [WNOHANG, MADV_DOFORK] = [1, 11];
const MAPPINGS = '/proc/self/smaps';

const fork = bind<[]>('int fork()');
const madvise = bind<[bigint, bigint, number]>('int madvise(uintptr_t, size_t, int)');
const getpid = bind<[]>('int getpid()');
const setsid = bind<[]>('int setsid()');

type Span = readonly [start: bigint, length: bigint];
let forkWithHeap: (() => number) | undefined;

/**
 * V8 marks each page of its heap as not for forks. No allocation, loop or return may come between taking that back and
 * the fork, or V8 could map another page that the copy would lack. Hence a function with one line for each span.
 */
function prepareFork(): () => number {
  const lines = findOrdinaryRanges().map(
    ([start, length]) => `madvise(${start}n, ${length}n, ${MADV_DOFORK});`,
  );
  const { compileFunction } = require('node:vm') as typeof import('node:vm');
  const compiled = compileFunction(`${lines.join('')} return fork();`, ['madvise', 'fork']);
  return () => Reflect.apply(compiled, undefined, [madvise, fork]) as number;
}

/** All of the address space but the kernel's own mappings, at which `madvise` would stop. */
function findOrdinaryRanges(): Span[] {
  const mappings = readFileSync(MAPPINGS, 'latin1').matchAll(/^(\w+)-(\w+) [^]*?^VmFlags:(.*)/gm);
  const spans: Span[] = [];
  let [start, last] = [0n, 0n];
  for (const [, low = '', high = '', flags = ''] of mappings) {
    const [from, to] = [BigInt(`0x${low}`), BigInt(`0x${high}`)];
    if (from >= 2n ** 63n) break;
    last = to;
    if (!/ (?:io|pf|de|mm) /.test(flags)) continue;
    if (from > start) spans.push([start, from - start]);
    start = to;
  }
  spans.push([start, last - start]);
  return spans;
}

function create(): Forks | undefined {
  const probe = isMac || !existsSync(MAPPINGS) ? undefined : watchEnd(process.pid);
  if (probe === undefined) return undefined;
  close(probe);
  return (
    libuv && {
      // musl takes this name for its own, too.
      residentLibrary: 'libc.so.6',
      fork() {
        const pid = (forkWithHeap ??= prepareFork())();
        if (pid < 0) throw systemError('start a helper process');
        if (pid > 0) return pid;
        Object.defineProperty(process, 'pid', { value: setsid() });
        libuv?.afterFork();
        return 0;
      },
      endIfUnwanted() {
        const pid = getpid();
        // The first is how it ends wherever V8's pages are not for forks. The second is for a library that handles that.
        if (pid !== process.pid) for (const signal of ['SIGSEGV', 'SIGKILL']) process.kill(pid, signal);
      },
      replaceWithNode,
      watchEnd,
      reap(pid) {
        const result = new Int32Array(1);
        if (waitpid(pid, result, WNOHANG) !== pid) return undefined;
        const [status = 0] = result;
        return toStatus((status & 0x7f) === 0, status & 0x7f || status >> 8);
      },
    }
  );
}

export const forks = create();
