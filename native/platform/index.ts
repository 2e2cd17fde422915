import type { FloatControl } from '../float-modes';
import type { Backtraces } from './backtraces';
import type { Forks, Host } from './helpers';
import type { Loader } from './loader';
import type { Memory, ThreadGate } from './memory';
import type { Inputs, Pipes } from './pipes';
import type { Farewell, Limits, Processes } from './processes';
import type { NativeStreamHandles, Stdio } from './stdio';
import type { Consoles, PseudoTerminals } from './terminals';

export * from './backtraces';
export * from './helpers';
export * from './loader';
export * from './memory';
export * from './pipes';
export * from './processes';
export * from './stdio';
export * from './terminals';

/** What the harness needs from an operating system. `posix/` and `windows/` each provide all of it. */
export interface Platform {
  /** As `process.arch` names it. */
  readonly architecture: string;
  readonly pipes: Pipes;
  readonly inputs: Inputs;
  readonly stdio: Stdio;
  readonly memory: Memory;
  readonly loader: Loader;
  readonly processes: Processes;
  readonly terminals: PseudoTerminals | Consoles;
  /** Makes a native `exit()` or crash end this process at once with a failure, until the returned function is called. */
  guardExit(farewell: Farewell): () => void;
  readonly limits: Limits;
  readonly floatControl: FloatControl;
  /** `undefined` if this process may not make code. */
  gateFor(callback: bigint): ThreadGate | undefined;
  /** The threads of this process; none where they cannot be listed. */
  threadIds(): number[];
  /** Returns a function that tells whether one of these threads may have printed since. */
  watchThreads(ids: readonly number[]): () => boolean;
  readonly host: Host;
  /** Only on Windows: the dialog that a process shows. */
  findDialog?(pid: number): { title: string; text: string } | undefined;
  /** Only on Windows: the address of a new `BSTR`. */
  allocateBstr?(text: string): bigint;
  /** Only on Linux, where a process of ours can make copies of itself. */
  readonly forks?: Forks | undefined;
  /** With glibc, and on Windows for x64. */
  readonly backtraces?: Backtraces | undefined;
  /** The `FILE *` of a standard stream in a library's runtime; `undefined` if that is out of reach. */
  standardFile(descriptor: number, library: string): bigint | undefined;
  /** Hands a file to a library, in each of the forms that its runtime knows. */
  openStream(path: string, direction: 'read' | 'write', library: string): NativeStreamHandles;
}
