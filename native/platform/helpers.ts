import type { FloatMode } from '../float-modes';
import type { Handle } from './pipes';
import type { ExitStatus } from './processes';

/** What a helper process does to be like a C program. */
export interface Host {
  /** Sets up stacks and the handling of crashes. Returns whether sync calls run on the thread's own stack. */
  prepare(stackSize: number): boolean;
  /** Undoes what Node has done to signals. */
  resetSignals(): void;
  /** Runs exit handlers and destructors, and ends this process. `unload` is run where that alone is not the same. */
  exit(unload: (() => void) | undefined, floatMode: FloatMode): void;
  /** AddressSanitizer's report on the leaks of the code that was loaded since `prepare`, if there are any. */
  findLeaks(): string | undefined;
}

export interface Forks {
  /** A library that every process has loaded already. */
  readonly residentLibrary: string;
  /** Returns the copy's process id, and 0 in the copy, whose event loop is ready for use. */
  fork(): number;
  /** For wherever a library's code leads into JavaScript. Ends a process that the library has forked, which would answer in its parent's place. */
  endIfUnwanted(): void;
  /** Starts Node anew in this process, which keeps its standard streams and `descriptors`. */
  replaceWithNode(args: string[], env: NodeJS.ProcessEnv, descriptors: Handle[]): void;
  /** A handle that becomes readable when a process ends; `undefined` if it is gone. */
  watchEnd(pid: number): Handle | undefined;
  /** Takes the status of a child that has ended. */
  reap(pid: number): ExitStatus | undefined;
}
