/// <reference types="node" preserve="true" />
import type * as harness from './harness';
import type {
  Assembly,
  AssemblyOptions,
  CaptureOptions,
  CompileOptions,
  ConfigureOptions,
  Library,
  LibraryOptions,
  LiveCapture,
  Output,
  ProgramOptions,
  ProgramOutput,
  Redaction,
} from './harness';
import { requireOutsideSandbox } from './matchers/outside-sandbox';
import type { Pattern } from './matchers/pattern';

export type {
  Assembly,
  AssemblyOptions,
  C,
  CaptureOptions,
  Cell,
  Color,
  ComparingOptions,
  CompileOptions,
  ConfigureOptions,
  CppError,
  Fake,
  IncludeOptions,
  InferredFunction,
  Library,
  LibraryOptions,
  LineListener,
  LiveCapture,
  ManagedError,
  ManagedObject,
  ManagedType,
  Members,
  Names,
  NativeFrame,
  NativeFunction,
  NativeOutputStream,
  NativeStream,
  NativeType,
  Output,
  Pointer,
  PointerOptions,
  ProgramOptions,
  ProgramOutput,
  Redaction,
  Screen,
  StreamName,
  TerminalOption,
  TextOptions,
  ToleranceOption,
  TypeSpec,
  WaitOptions,
} from './harness';
export type * from './matchers/jest/types';
export type * from './matchers/types';
export type { Pattern };

const { createApi } = requireOutsideSandbox('./core') as typeof import('./matchers/core');
const api = createApi(globalThis);

/**
 * Loads a library by its path or `file:` URL, by a system name, or by a path without prefix and suffix.
 * @example const lib = loadLibrary('./build/greeter'); // libgreeter.so, greeter.dll or libgreeter.dylib
 */
export const loadLibrary: (path: string | URL, options?: LibraryOptions) => Library = api.loadLibrary;

/**
 * Loads a .NET assembly on CoreCLR, in a helper process.
 * @example const greeter = loadAssembly('./bin/Greeter.dll').type('Demo.Greeter');
 */
export const loadAssembly: (path: string | URL, options?: AssemblyOptions) => Assembly = api.loadAssembly;

/**
 * Builds C or C++ into a shared library, and returns its path. The result is kept until one of its files changes.
 * @example const lib = loadLibrary(compile('int twice(int x) { return 2 * x; }'));
 */
export const compile: (source: string, options?: CompileOptions) => string = api.compile;

/** Calls `fn` and returns what native code printed meanwhile. If `fn` throws, the error gets an `output`. */
export const capture: <Value>(
  fn: () => Value,
  options?: CaptureOptions,
) => Output & { readonly value: Value } = api.capture;

/** Like `capture`, until the promise of `fn` settles. Overlapping calls take turns. */
export const captureAsync: <Value>(
  fn: () => Value,
  options?: CaptureOptions,
) => Promise<Output & { readonly value: Awaited<Value> }> = api.captureAsync;

/**
 * Captures an isolated call that exits or crashes. It throws if the call returns or times out.
 * @example expect(captureEnding(() => main(2, ['tool', '--help']))).toPrint(/^Usage/);
 */
export const captureEnding: (fn: () => unknown, options?: CaptureOptions) => ProgramOutput =
  api.captureEnding;

/** Captures until `stop()`, and hands over output as it comes. */
export const startCapture: (options?: CaptureOptions) => LiveCapture = api.startCapture;

/** Runs a program to its end, with no shell. */
export const runProgram: (
  file: string | URL,
  args?: readonly string[],
  options?: ProgramOptions,
) => Promise<ProgramOutput> = api.runProgram;

/** Sets default options for this test file, or from a set-up file for all. */
export const configure: (options: ConfigureOptions) => void = api.configure;

/**
 * Matches text that varies: `[..]` is any text within a line, and a line of `...` any number of lines.
 * @example expect(run).toPrint(pattern('started at [..]\n...\ndone\n'));
 */
export const pattern: (text: string) => Pattern = api.pattern;

/** Ready-made pairs for the `redact` option. */
export const redactions: Readonly<
  Record<
    | 'addresses'
    | 'timestamps'
    | 'dates'
    | 'durations'
    | 'paths'
    | 'root'
    | 'slashes'
    | 'processIds'
    | 'glogPrefix',
    Redaction
  >
> = api.redactions;

/** An isolated call crashed, exited or timed out, or a program timed out. */
export const NativeCallError: typeof harness.NativeCallError = api.NativeCallError;
export type NativeCallError = harness.NativeCallError;
