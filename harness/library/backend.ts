import type { ErrorCodes, NativeStreamHandles } from '../../native';
import type { Printed } from '../base/output/output';
import type { Callback } from '../values/memory/callbacks';
import type { MemoryOperations } from '../values/memory/operations';
import type { Location } from './locate';

/** koffi's functions that make a type. */
export const TYPE_FUNCTIONS = [
  'struct',
  'pack',
  'union',
  'enumeration',
  'opaque',
  'alias',
  'pointer',
  'array',
  'proto',
  'out',
  'inout',
] as const;
export type TypeFunction = (typeof TYPE_FUNCTIONS)[number];

/** What acts on the memory of the library's process. */
export type Operation = keyof MemoryOperations | 'symbol';

/** Where a name is found, unless among the library's exports: in the attached library of this number, or among its imports. */
export type Source = number | 'imports';

/** Ends a fake. Returns what a test has yet to be told of it. */
export type EndFake = () => string | undefined;

export interface FunctionNotes {
  readonly name?: string | undefined;
  /** With one, the name is given with a prototype, as an address is. */
  readonly source?: Source | undefined;
}

export interface FunctionInfo {
  readonly name: string;
  readonly isVariadic: boolean;
  /** For a variadic function, the number of parameters before the dots. */
  readonly fixedCount: number;
}

export interface BoundFunction extends FunctionInfo {
  /** `activity` replaces the function's name in the message of a crash. The call may overwrite `args`. */
  call(args: unknown[], activity?: string): unknown;
  callAsync(args: unknown[], activity?: string): Promise<unknown>;
}

/** A loaded library, in this process or in a helper. Type names reach it already made unique. */
export interface Backend {
  readonly path: string;
  readonly loadPrinted: Printed;
  /** Only for a library in a helper. */
  readonly remote?: {
    /** A number for the running helper, which is started if need be. No two have the same. */
    life(): number;
    assertCarries(value: unknown): void;
  };
  /** Run once at its end, while it can still be called. What they print belongs to its teardown. */
  readonly beforeEnd: (() => void)[];
  /** Loads another library into the same process, for as long as this one is there. Returns a number for it. */
  attach(location: Location): number;
  /** Has the library's calls of an imported function run a callback of this type, in every process that it gets. */
  fake(symbol: string, run: Callback, type: unknown): EndFake;
  declare(method: TypeFunction, args: unknown[]): unknown;
  /** Whether koffi itself knows the name. */
  isKoffiType(name: string): boolean;
  /** Takes koffi's arguments, or an address as a bigint and a prototype. */
  func(args: unknown[], notes?: FunctionNotes): BoundFunction;
  /** `undefined` if the library's runtime is out of reach. */
  standardFile(descriptor: number): bigint | undefined;
  operate(operation: Operation, args: unknown[]): unknown;
  errorCodes(): Pick<ErrorCodes, 'errno' | 'lastError'>;
  openStream(path: string, direction: 'read' | 'write'): NativeStreamHandles;
  /** Throws if closing now would pull the code from under a running call. */
  assertIdle(): void;
  close(): Printed;
  /** At the end of a test file that did not close the library. Returns a fault that no test has seen. */
  abandon(): string | undefined;
}
