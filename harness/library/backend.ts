import type { ErrorCodes, NativeStreamHandles } from '../../native';
import type { Printed } from '../base/output/output';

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
export const OPERATIONS = [
  'as',
  'symbol',
  'alloc',
  'free',
  'decode',
  'encode',
  'register',
  'unregister',
] as const;
export type Operation = (typeof OPERATIONS)[number];

/** What a prototype says and koffi's types do not. */
export interface FunctionNotes {
  readonly name?: string | undefined;
  readonly parameters?: readonly {
    readonly name?: string | undefined;
    readonly isWritable: boolean;
    readonly isBstr?: boolean;
  }[];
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
