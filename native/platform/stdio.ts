import type { Handle } from './pipes';

export type Buffering = 'none' | 'full';

export interface Redirection {
  /** `undefined` leaves the real one. */
  readonly stdin: Handle | undefined;
  readonly stdout: Handle;
  readonly stderr: Handle;
  /** `undefined` leaves the mode that the streams have outside captures. */
  readonly buffering: Buffering | undefined;
  /**
   * Stands for the input behind `stdin`. What stdio read ahead of one input is set aside while
   * another is in place, and returns with it.
   */
  readonly inputId: number | undefined;
  /** Whether a thread may be blocked reading the input. */
  readonly mayBlock: boolean;
}

export interface Stdio {
  /** Node descriptors for the streams the process started with. They stay valid through captures. */
  realDescriptors(): readonly [stdout: number, stderr: number];
  /** Whether `process.stdout` writes through the descriptors that `redirect` swaps. */
  readonly sharedWithNode: boolean;
  /** Whether runtimes hold on to the input handle they first saw, so that no call may see the real one. */
  readonly handlesAreKept: boolean;
  /** Flushes every runtime, then points the standard streams at `target`, or back at the real ones. */
  redirect(target: Redirection | undefined): void;
  /** From the next `redirect` on, this empty input takes the place of the real one. `undefined` ends that. */
  withholdInput(standIn: Handle | undefined): void;
  flush(): void;
  /** Looks for language runtimes that were loaded since the last time, and points them where the others are. */
  findRuntimes(): void;
  /** Sets aside what the last library did to the shared C++ streams, and brings back what this one did. */
  useCxxStateOf(library: string | undefined): void;
  forgetCxxState(library: string): void;
  getVariable(name: string): string | undefined;
  setVariable(name: string, value: string | undefined): void;
}

export interface NativeStreamHandles {
  /** Both are left out if the library has a C runtime of its own, in which we cannot make them. */
  readonly file?: bigint | undefined;
  readonly descriptor?: number | undefined;
  readonly handle: number;
  /** Flushes every stream of the runtime, because the library may have closed this one. */
  flush(): void;
  close(): void;
}
