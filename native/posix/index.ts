import { addressOf } from '../bind';
import type { NativeStreamHandles, Platform } from '../platform';
import { threadGates } from '../routines/thread-gates';
import { backtraces } from './backtraces';
import { flushFiles, standardFile } from './c-streams';
import { guardExit } from './exit-guard';
import { floatControl } from './float-control';
import { forks } from './forks';
import { isGlibc } from './glibc-file';
import { host } from './host';
import { bind, fileno, globalScope, systemError } from './libc';
import { limits } from './limits';
import { loader } from './loader';
import { memory } from './memory';
import { inputs, pipes } from './pipes';
import { processes } from './processes';
import { stdio } from './stdio';
import { terminals } from './terminals';
import { threadIds, watchThreads } from './threads';

const fopen = bind<[path: string, mode: string], bigint | null>('void *fopen(const char *, const char *)');
const fclose = bind<[file: bigint]>('int fclose(void *)');

export const posix: Platform = {
  architecture: process.arch,
  pipes,
  inputs,
  stdio,
  memory,
  loader,
  processes,
  terminals,
  limits,
  floatControl,
  gateFor: threadGates(
    memory,
    addressOf(globalScope, 'pthread_self'),
    bind<[]>('uintptr_t pthread_self()')(),
    64,
  ),
  threadIds,
  watchThreads,
  guardExit,
  host,
  standardFile,
  forks,
  backtraces: isGlibc ? backtraces : undefined,
  openStream(path, direction): NativeStreamHandles {
    const file = fopen(path, direction === 'read' ? 're' : 'ae');
    if (file === null) throw systemError(`open ${path}`);
    const descriptor = fileno(file);
    return { file, descriptor, handle: descriptor, flush: flushFiles, close: () => fclose(file) };
  },
};
