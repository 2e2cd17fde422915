import type { Platform } from '../platform';
import { backtraces } from './backtraces';
import { consoles } from './consoles';
import { prepareForCrashes } from './crashes';
import { guardExit } from './exit-guard';
import { host } from './host';
import { inputs } from './inputs';
import { loader } from './loader';
import { memory } from './memory';
import { pipes } from './pipes';
import { processes } from './processes';
import { standardFile } from './runtimes/library-runtime';
import { stdio } from './stdio';
import { openStream } from './streams';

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
  limits: { spareThreads: (most) => most, spareDescriptors: (most) => most },
  guardExit() {
    const disarms = [guardExit(), prepareForCrashes()];
    return () => disarms.forEach((disarm) => disarm());
  },
  host,
  backtraces: process.arch === 'x64' ? backtraces : undefined,
  standardFile,
  openStream,
};
