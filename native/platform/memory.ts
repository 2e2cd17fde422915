export interface Memory {
  /** Makes a block from address 0, or a larger one with the same contents; 0 when memory has run out. */
  grow(address: number, oldSize: number, size: number): number;
  /** Gives up a block, and returns its first `length` bytes. */
  release(address: number, size: number, length: number): Buffer;
  copy(target: Buffer | number, source: Uint8Array | number, length: number): void;
  /** Native memory in place, not a copy. */
  view(address: number, length: number): Buffer;
  /** Whether the page that starts here can be read. On macOS, only whether it is there. */
  isReadable(address: number): boolean;
  /** The address of a copy that can be run; `undefined` if this process may not make code. */
  makeExecutable(code: Uint8Array): number | undefined;
  /** The descriptor of a file of this size that is on no disk, where the system has such files. */
  createFile(size: number): number | undefined;
  /** Maps an open file, shared with every process that has it open. */
  mapFile(descriptor: number, size: number): number;
}

/** Stands in for a callback. It lets this thread through, and gives any other a zero. */
export interface ThreadGate {
  readonly address: bigint;
  /** From now on this thread goes to `own`, and any other to `others`. That still counts as a refusal. */
  lead(own: bigint, others: bigint): void;
  hasRefused(): boolean;
  forgetRefusals(): void;
  release(): void;
}
