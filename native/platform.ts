import type { ExitStatus } from './exit-status';
import type { FloatControl, FloatMode } from './float-modes';
import type { Backtraces } from './frames/types';
import type { Koffi, LibraryHandle } from './user-koffi';

export type { ExitStatus };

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
  readonly host: Host;
  /** Only on Linux, where a process of ours can make copies of itself. */
  readonly forks?: Forks | undefined;
  /** With glibc, and on Windows for x64. */
  readonly backtraces?: Backtraces | undefined;
  /** The `FILE *` of a standard stream in a library's runtime; `undefined` if that is out of reach. */
  standardFile(descriptor: number, library: string): bigint | undefined;
  /** Hands a file to a library, in each of the forms that its runtime knows. */
  openStream(path: string, direction: 'read' | 'write', library: string): NativeStreamHandles;
}

/** A message for a process that is about to end to send, and where the answer to wait for arrives. */
export interface Farewell {
  readonly writer: Handle;
  readonly message: Buffer;
  readonly reader: Handle;
}

/** How many more of each this process could have now, counted up to `most`. */
export interface Limits {
  spareThreads(most: number): number;
  spareDescriptors(most: number): number;
}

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
  /** Starts Node anew in this process, which keeps its standard streams and `descriptors`. */
  replaceWithNode(args: string[], env: NodeJS.ProcessEnv, descriptors: Handle[]): void;
  /** A handle that becomes readable when a process ends; `undefined` if it is gone. */
  watchEnd(pid: number): Handle | undefined;
  /** Takes the status of a child that has ended. */
  reap(pid: number): ExitStatus | undefined;
}

/** A POSIX descriptor or a Windows HANDLE. */
export type Handle = number;

/** Names one end of a pipe, so that this process or another of ours can get a handle on it. */
export type Address = string;

export interface Pipe {
  readonly reader: Handle;
  readonly readAddress: Address;
  readonly writeAddress: Address;
}

/** Results of `Pipes.read` and `Pipes.write` that are no byte count. */
export const WOULD_BLOCK = 0;
export const CLOSED = -1;

export interface Pipes {
  /** No pipe holds more than this many bytes. */
  readonly capacity: number;
  create(): Pipe;
  destroy(pipe: Pipe): void;
  /** A reader that never blocks. */
  openReader(address: Address): Handle;
  /** A writer that never blocks. */
  openWriter(address: Address): Handle;
  /** A blocking handle fit to be a standard stream. Return it with `giveBack`. */
  borrow(address: Address, direction: 'read' | 'write'): Handle;
  giveBack(handle: Handle): void;
  close(handle: Handle): void;
  read(reader: Handle, target: Buffer | number, length: number): number;
  write(writer: Handle, bytes: Uint8Array): number;
  /** Returns true once a reader has bytes or no writer left, or false after `timeout` milliseconds. */
  wait(readers: readonly Handle[], timeout: number): boolean;
  /** Write handles in all processes; `undefined` where only a `CLOSED` read tells that there are none. */
  countAllWriters(pipe: Pipe): number | undefined;
  /** Write handles in this process. Without `searches`, only those that we made ourselves, which is much faster. */
  countOwnWriters(address: Address, searches: boolean): number;
  /** Removes the files behind the pipes of a process that has ended. */
  removeLeftovers(pid: number): void;
}

export interface Input {
  /** Whether other processes cannot open it. A helper then needs one of its own. */
  readonly isPrivate?: boolean;
  readonly address: Address;
  /** Never blocks. Whoever feeds it closes it. */
  readonly writer: Handle;
  countUnread(): number;
  /** Discards what was not read. */
  release(): void;
}

export interface Inputs {
  /** An input that is always at its end. */
  empty(): Address;
  /** `library` inputs also reach a handle that a library kept from an earlier capture. */
  create(reader: 'library' | 'helper' | 'program'): Input;
}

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
  flush(): void;
  /** Looks for language runtimes that were loaded since the last time, and points them where the others are. */
  findRuntimes(): void;
  /** Returns a function that brings back the current translation modes, if they are not the usual ones. */
  saveModes(): (() => void) | undefined;
  /** Sets aside what the last library did to the shared C++ streams, and brings back what this one did. */
  handTo(library: string | undefined): void;
  forget(library: string): void;
  getVariable(name: string): string | undefined;
  setVariable(name: string, value: string | undefined): void;
}

export interface Memory {
  /** Makes a block from address 0, or a larger one with the same contents; 0 when memory has run out. */
  grow(address: number, oldSize: number, size: number): number;
  /** Gives up a block, and returns its first `length` bytes. */
  release(address: number, size: number, length: number): Buffer;
  copy(target: Buffer | number, source: Uint8Array | number, length: number): void;
  /** Native memory in place, not a copy. */
  view(address: number, length: number): Buffer;
  /** The address of a copy that can be run; `undefined` if this process may not make code. */
  makeExecutable(code: Uint8Array): number | undefined;
  /** The descriptor of a file of this size that is on no disk, where the system has such files. */
  createFile(size: number): number | undefined;
  /** Maps an open file, shared with every process that has it open. */
  mapFile(descriptor: number, size: number): number;
}

/** What may keep a library's output from us. */
export interface Obstacles {
  /** It may print with `WriteConsole`, which fails on a pipe. */
  readonly needsConsole?: boolean;
  /** The name of a DLL, itself or a dependency, with a C runtime inside whose buffers we cannot reach. */
  readonly sealedRuntime?: string | undefined;
}

/** The calling thread's error codes. Our own system calls change them, so they are put back before each call. */
export interface ErrorCodes {
  restore(): void;
  save(isAsync: boolean): void;
  /** After the library's latest call; `undefined` if it is out of reach. */
  readonly errno: number | undefined;
  readonly lastError: number;
}

export interface LoadOptions {
  readonly global?: boolean | undefined;
  readonly deep?: boolean | undefined;
  readonly mayBindDeeply?: boolean | undefined;
}

/** What a library's file tells before it is loaded. */
export interface Findings extends Pick<LoadOptions, 'mayBindDeeply'> {
  /** Sentences on how it will behave otherwise than in a C program. */
  readonly warnings: readonly string[];
}

export interface Sanitizer {
  readonly name: string;
  /** What a process has to be started with. */
  readonly variables: Record<string, string>;
  readonly allowsForks: boolean;
}

/** Stands in for a callback. It lets this thread through, and gives any other a zero. */
export interface ThreadGate {
  readonly address: bigint;
  hasRefused(): boolean;
  release(): void;
}

export interface Loaded {
  readonly handle: LibraryHandle;
  unload(): void;
  readonly obstacles: Obstacles;
  readonly errors: ErrorCodes;
  /** For a runtime that is still starting on another thread: call it once a call has returned, or on closing. */
  readonly onStarted?: (() => void) | undefined;
}

export interface Loader {
  /** Whether the system may have a library at this path although there is no such file. */
  mayBeCached?(path: string): boolean;
  /** The file names that a bare name such as `greeter` can stand for. */
  fileNames(name: string): string[];
  /** The same for static archives. */
  archiveNames(name: string): string[];
  /** Loads a library with the given koffi, which will make the calls into it. */
  load(koffi: Koffi, path: string, options: LoadOptions, floatMode: FloatMode): Loaded;
  beforeAsyncCall(): void;
  examine(path: string, isIsolated: boolean): Findings;
  /** The sanitizer that a library was built with, unless these are the variables of this process and it has that one. */
  findSanitizer(path: string, variables: NodeJS.ProcessEnv): Sanitizer | undefined;
  /** What to do about a failure that the system loader's message names, if anything is known. */
  remedyFor?(message: string): string | undefined;
  /** Whether the system loader's message says that the file itself is not there. */
  isNotFound(name: string, message: string): boolean;
  /** A dependency of the library that cannot be found, given the system loader's message. */
  missingDependency(path: string, message: string): string | undefined;
  /** How to make a dependency findable. */
  readonly dependencyAdvice: string;
  readonly format: 'ELF' | 'PE' | 'Mach-O';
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
   * Returns false if it cannot.
   */
  startApart?(args: string[], env: NodeJS.ProcessEnv, descriptors: Handle[]): boolean;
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

export interface TerminalSize {
  readonly columns: number;
  readonly rows: number;
}

export interface PseudoTerminals {
  readonly kind: 'pseudo-terminal';
  /** The pipe's write address is the terminal device, for input too. */
  open(size: TerminalSize): { pipe: Pipe; keyboard: Handle };
  resize(keyboard: Handle, size: TerminalSize): void;
  /** The keys to press so that a reader gets `bytes`. */
  keysFor(bytes: Buffer): Buffer;
  /** Presses the key for the end of input, unless something typed is still unread. Each press ends one read only. */
  pressEnd(keyboard: Handle, device: Address): void;
  /** Finishes a line and returns true, if the reader is in raw mode, where that key means nothing within one. */
  finishRawLine(keyboard: Handle): boolean;
  /** Whether something in this process has opened the terminal that it was started from. */
  isOwnTerminalOpen(): boolean;
  saveSettings(keyboard: Handle): Buffer;
  restoreSettings(keyboard: Handle, settings: Buffer): void;
}

export interface Consoles {
  readonly kind: 'console';
  /** The console of this process, which was started with a hidden one. */
  own(): OwnConsole;
  /** Joins the console of another process, and returns addresses for its streams. */
  attach(pid: number): { input: Address; output: Address };
}

export interface OwnConsole {
  readonly input: Address;
  readonly output: Address;
  reset(size: TerminalSize, encoding: string): void;
  /** Clears the screen, and leaves the input. */
  resize(size: TerminalSize): void;
  type(text: string): void;
  endInput(): void;
  /** All that was printed since `reset`. `full` means that the first lines have scrolled away. */
  readText(): { text: string; full: boolean };
  readScreen(): ScreenContents;
  /** The window's cells and cursor, in a form that only `restoreWindow` reads. */
  saveWindow(): string;
  restoreWindow(saved: string): void;
}

/** A palette index, a `#rrggbb` string, or `undefined` for the default. */
export type CellColor = number | string | undefined;

export interface ScreenCell {
  /** Empty for the second half of a wide character. */
  readonly character: string;
  readonly foreground: CellColor;
  readonly background: CellColor;
  readonly bold: boolean;
  readonly underline: boolean;
  readonly inverse: boolean;
}

export interface ScreenContents {
  readonly cells: readonly (readonly ScreenCell[])[];
  readonly cursor: { readonly row: number; readonly column: number };
  readonly title: string;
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
