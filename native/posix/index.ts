import type { NativeStreamHandles, Platform } from '../platform';
import { flushFiles } from './c-streams';
import { guardExit } from './exit-guard';
import { bind, fileno, systemError } from './libc';
import { loader } from './loader';
import { memory } from './memory';
import { inputs, pipes } from './pipes';
import { processes } from './processes';
import { stdio } from './stdio';
import { terminals } from './terminals';

const fopen = bind<[path: string, mode: string], bigint | null>('void *fopen(const char *, const char *)');
const fclose = bind<[file: bigint]>('int fclose(void *)');
const setrlimit = bind<[resource: number, limits: Buffer]>('int setrlimit(int, void *)');
const RLIMIT_CORE = 4;

export const posix: Platform = {
  architecture: process.arch,
  pipes,
  inputs,
  stdio,
  memory,
  loader,
  processes,
  terminals,
  guardExit,
  prepareForCrashes() {
    // A crash that a test asks for should not leave a core file of all of Node.
    setrlimit(RLIMIT_CORE, Buffer.alloc(16));
  },
  openStream(path, direction): NativeStreamHandles {
    const file = fopen(path, direction === 'read' ? 're' : 'ae');
    if (file === null) throw systemError(`open ${path}`);
    const descriptor = fileno(file);
    return { file, descriptor, handle: descriptor, flush: flushFiles, close: () => fclose(file) };
  },
};
