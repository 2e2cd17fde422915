import { addressOf } from '../bind';
import type { Platform } from '../platform';
import { threadGates } from '../routines/thread-gates';
import { bind, globalScope } from './libc';
import { memory } from './memory';
import { inputs, pipes } from './pipes';

/** The drain's thread and the sentinel need little of it, and the first capture waits for them. */
export const posix = onDemand<Platform>({
  architecture: () => process.arch,
  pipes: () => pipes,
  inputs: () => inputs,
  memory: () => memory,
  stdio: () => (require('./stdio') as typeof import('./stdio')).stdio,
  loader: () => (require('./loader') as typeof import('./loader')).loader,
  processes: () => (require('./processes') as typeof import('./processes')).processes,
  terminals: () => (require('./terminals') as typeof import('./terminals')).terminals,
  limits: () => (require('./limits') as typeof import('./limits')).limits,
  floatControl: () => (require('./float-control') as typeof import('./float-control')).floatControl,
  threadIds: () => (require('./threads') as typeof import('./threads')).threadIds,
  watchThreads: () => (require('./threads') as typeof import('./threads')).watchThreads,
  guardExit: () => (require('./exit-guard') as typeof import('./exit-guard')).guardExit,
  host: () => (require('./host') as typeof import('./host')).host,
  standardFile: () => (require('./c-streams') as typeof import('./c-streams')).standardFile,
  forks: () => (require('./forks') as typeof import('./forks')).forks,
  openStream: () => (require('./streams') as typeof import('./streams')).openStream,
  backtraces: () => (require('./backtraces') as typeof import('./backtraces')).backtraces,
  gateFor: () =>
    threadGates(memory, addressOf(globalScope, 'pthread_self'), bind<[]>('uintptr_t pthread_self()')(), 64),
});

function onDemand<Whole extends object>(makers: { [Name in keyof Whole]: () => Whole[Name] }): Whole {
  const whole = {} as Whole;
  for (const [name, make] of Object.entries<() => unknown>(makers as Record<string, () => unknown>)) {
    let made: [unknown] | undefined;
    Object.defineProperty(whole, name, { get: () => (made ??= [make()])[0] });
  }
  return whole;
}
