import type { LibraryOptions } from '../../library/types';
import type { Output } from '../../base/output/output';

export interface AssemblyOptions extends Pick<LibraryOptions, 'env' | 'timeout' | 'terminal'> {
  /** A folder that holds CoreCLR. By default, the newest installed one that fits the assembly. */
  runtime?: string | URL;
  /** The culture of every thread: a name such as `'de-DE'`, or `'invariant'`. By default, that of the system. */
  culture?: string;
  /** What the assembly gives to `Trace` and `Debug` goes to this stream. */
  debugOutput?: 'stdout' | 'stderr';
}

interface Callable {
  /** Calls the public method that best fits the arguments, or gets or sets a property or field. A returned Task is waited for. */
  call(method: string, ...args: unknown[]): unknown;
  /** The same on another thread, so that the test can go on meanwhile. */
  callAsync(method: string, ...args: unknown[]): Promise<unknown>;
}

/** A class. Its `call` is for static methods. */
export interface ManagedType extends Callable {
  readonly name: string;
  create(...args: unknown[]): ManagedObject;
}

/** Stands for an object in the helper process, until that ends. */
export interface ManagedObject extends Callable {
  readonly typeName: string;
  /** Only an `IEnumerable` has it. To walk one, cast it to `Iterable`. */
  [Symbol.iterator]?(): Iterator<unknown>;
}

/** What a .NET exception becomes. */
export interface ManagedError extends Error {
  /** Such as `'System.ArgumentException'`. */
  readonly type: string;
  readonly managedMessage: string;
  /** The exception as .NET prints it, with its stack and its inner exceptions. */
  readonly managedStack: string;
  readonly output: Output;
}

export interface Assembly {
  readonly path: string;
  /** The folder of the CoreCLR that it runs on. */
  readonly runtime: string;
  /**
   * A public type of the assembly, of its references or of the framework, by its full name as C# writes it.
   * @example assembly.type('Shop.Receipt').call('Print', 3)
   */
  type(name: string): ManagedType;
  /** Ends the helper, and returns what `ProcessExit` handlers printed. Any later use throws. */
  close(): Output;
}
