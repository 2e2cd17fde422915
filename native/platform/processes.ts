import type { Address, Handle } from './pipes';

/** Both are null if the status is lost, because native code had the child reaped. */
export interface ExitStatus {
  readonly exitCode: number | null;
  readonly signal: string | null;
}

/** A child process together with all that it starts. */
export interface ProcessTree {
  /** The status of the child, asked without the event loop; `undefined` while it runs. `reaped` is Node's word. */
  status(reaped: ExitStatus | undefined): ExitStatus | undefined;
  kill(): void;
  /** Lets the tree outlive this process. */
  disown(): void;
  /** Lets go of the tree and leaves running what still runs. */
  release(): void;
}

export interface Processes {
  /** The `detached` option that `watch` needs a child to be spawned with. */
  readonly detached: boolean;
  watch(pid: number): ProcessTree;
  /**
   * On POSIX, starts Node as no child of ours, for which a library's `wait` would hang. It gets `descriptors` from 1 on.
   * Returns its process group, or `undefined` if it cannot.
   */
  startApart?(args: string[], env: NodeJS.ProcessEnv, descriptors: Handle[]): number | undefined;
  /** Whether the system can start this file, which is in a format or for a processor other than its own. */
  canEmulate(path: string): boolean;
  /**
   * A process that `start` spawns inherits no pipe of a running capture, and shows no dialog when it crashes. With
   * `stackSize`, its main thread has room for calls of that size.
   */
  spawning<Result>(start: () => Result, stackSize?: number): Result;
  /** Kills a tree that another process was watching when it died. */
  killOrphan(pid: number): void;
  /** A descriptor for the `stdio` option of `spawn`. Close it with `fs.closeSync`. */
  toNodeDescriptor(address: Address, direction: 'read' | 'write'): number;
  /** Lets a detached process write where its parent does, and tells later how that parent ended. */
  followParent(pid: number): { handles: Handle[]; exitedNatively(): boolean; isAlive(): boolean };
}

/** A message for a process that is about to end to send, and where the answer to wait for arrives. */
export interface Farewell {
  readonly writer: Handle;
  readonly message: Buffer;
  readonly reader: Handle;
}

/** How many more of each this process could have now, counted up to `most`. */
export interface Limits {
  /** By reading the limits. It may miss one, such as a pod's, or count threads against one that does not apply to them. */
  estimateThreads(most: number): number;
  /** By starting them, which denies them to others for a moment. */
  spareThreads(most: number): number;
  spareDescriptors(most: number): number;
}
