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
  /** Like `read`, but takes nothing. Only under Wine, where a thread that is killed amid a `read` takes the bytes along. */
  readonly peek?: ((reader: Handle, target: number, length: number) => number) | undefined;
  write(writer: Handle, bytes: Uint8Array): number;
  /** Returns true once a reader has bytes or no writer left, or false after `timeout` milliseconds. */
  wait(readers: readonly Handle[], timeout: number): boolean;
  /** Write handles in all processes; `undefined` where only a `CLOSED` read tells that there are none. */
  countAllWriters(pipe: Pipe): number | undefined;
  /** Write handles in this process. Without `searches`, only those that we made ourselves, which is much faster. */
  countOwnWriters(address: Address, searches: boolean): number;
  /** Removes the files behind the pipes of a process that has ended. */
  removeLeftovers(pid: number): void;
  /** Whether there can be any. */
  readonly leavesFiles: boolean;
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
