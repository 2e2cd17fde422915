import { addressOf } from '../bind';
import type { Platform } from '../platform';
import { threadGates } from '../routines/thread-gates';
import { backtraces } from './backtraces';
import { consoles } from './consoles';
import { prepareForCrashes } from './crashes';
import { guardExit } from './exit-guard';
import { floatControl } from './float-control';
import { host } from './host';
import { inputs } from './inputs';
import { kernel32 } from './kernel32';
import { loader } from './loader';
import { memory } from './memory';
import { pipes } from './pipes';
import { processes } from './processes';
import { standardFile } from './runtimes/library-runtime';
import { stdio } from './stdio';
import { openStream } from './streams';
import { GetCurrentThreadId, threadIds, watchThreads } from './threads';

export const windows: Platform = {
  architecture: process.arch,
  pipes,
  inputs,
  stdio,
  memory,
  loader,
  processes,
  terminals: consoles,
  // Windows limits neither, short of memory.
  limits: { estimateThreads: (most) => most, spareThreads: (most) => most, spareDescriptors: (most) => most },
  floatControl,
  gateFor: threadGates(memory, addressOf(kernel32, 'GetCurrentThreadId'), GetCurrentThreadId(), 32),
  threadIds,
  watchThreads,
  guardExit() {
    const disarms = [guardExit(), prepareForCrashes()];
    return () => disarms.forEach((disarm) => disarm());
  },
  host,
  // Each of these two needs another DLL.
  findDialog: (pid) => (require('./message-boxes') as typeof import('./message-boxes')).findDialog(pid),
  allocateBstr: (text) => (require('./bstr') as typeof import('./bstr')).allocateBstr(text),
  backtraces: process.arch === 'x64' ? backtraces : undefined,
  standardFile,
  openStream,
};
