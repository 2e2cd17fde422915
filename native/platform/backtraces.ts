import type { ExitStatus } from './processes';

/** A place in a function that had not returned. What is not known is `undefined`. */
export interface NativeFrame {
  readonly function: string | undefined;
  readonly file: string | undefined;
  readonly line: number | undefined;
  /** The path of the library. */
  readonly module: string | undefined;
}

/** An instruction, by its offset from where its module was loaded. */
export interface CodeAddress {
  readonly module: string;
  readonly offset: number;
  /** The offset of its function, where unwinding tells it. */
  readonly start?: number | undefined;
}

/** One thread's, innermost first. */
export type CallStack = readonly CodeAddress[];

/** Memory of the test process, into which one helper writes where it was. */
export interface CrashRecord {
  /** For the helper's `attach`. */
  readonly id: number;
  /** How the helper is ending. This is written before its stack, which can fail or hang. */
  ending(): ExitStatus | undefined;
  /** Decoding is left for later, because most crashes are expected and never looked at. */
  takeStack(): () => CallStack[];
  /** Finds where the threads of a helper are, which has to be killed next. */
  interrupt(pid: number, threads: 'main' | 'others'): CallStack[];
  release(): void;
}

export interface Backtraces {
  createRecord(): CrashRecord | undefined;
  /** For each address in one module, its frames: several where functions are inlined. */
  lookUp(module: string, addresses: readonly CodeAddress[]): NativeFrame[][];
  /** How to get files and lines for a module that gave none. */
  advice(module: string): string;

  /** In a helper or its template, before any library is loaded. */
  prepare(): void;
  attach(recordId: number): void;
  /** In a helper whose threads for async calls have just been started. */
  prepareThreadPool(size: number): void;
}

export const MOST_FRAMES = 256;
