import type { AssemblyOptions } from '../hosts/assemblies/types';
import { capture } from '../capture/streams/capture';
import { captureAsync } from '../capture/streams/capture-async';
import { captureEnding } from '../capture/streams/capture-ending';
import type { ComparingOptions } from '../base/options/tolerance';
import type { CompileOptions } from '../c/compilers/types';
import type { LibraryOptions } from '../library/types';
import { startCapture } from '../capture/live/start-capture';
import { LIVE_RULES, type CaptureOptions } from '../base/options/settings';
import { runProgram, type ProgramOptions } from '../hosts/program/run-program';
import { configure, resolveSettings } from '../base/test-file/configure';
import { asyncEntryPoint, entryPoint } from '../base/test-file/entry-points';
import type { TestFile } from '../base/test-file/test-file';
import { redactions } from '../base/text/redactions';
import { loadAssembly } from './load-assembly';
import { loadLibrary } from './load-library';

/** The package's functions, bound to one test file. */
export function bindFunctions(testFile: TestFile) {
  return {
    loadLibrary: entryPoint(testFile, (path: string | URL, options?: LibraryOptions) =>
      loadLibrary(testFile, path, options),
    ),
    loadAssembly: entryPoint(testFile, (path: string | URL, options?: AssemblyOptions) =>
      loadAssembly(testFile, path, options),
    ),
    compile: entryPoint(testFile, (source: string, options?: CompileOptions) =>
      (require('../c/compilers/compile') as typeof import('../c/compilers/compile')).compile(
        testFile,
        source,
        options,
      ),
    ),
    capture: entryPoint(testFile, <Value>(action: () => Value, options?: CaptureOptions) =>
      capture(testFile, action, resolveSettings(testFile, options)),
    ),
    captureAsync: asyncEntryPoint(testFile, <Value>(action: () => Value, options?: CaptureOptions) =>
      captureAsync(testFile, action, resolveSettings(testFile, options)),
    ),
    captureEnding: entryPoint(testFile, (action: () => unknown, options?: CaptureOptions) =>
      captureEnding(testFile, action, resolveSettings(testFile, options)),
    ),
    startCapture: entryPoint(testFile, (options?: CaptureOptions) =>
      startCapture(testFile, resolveSettings(testFile, options, LIVE_RULES)),
    ),
    runProgram: asyncEntryPoint(
      testFile,
      (file: string | URL, args?: readonly string[], options?: ProgramOptions) =>
        runProgram(testFile, file, args, options),
    ),
    configure: entryPoint(testFile, (options: ComparingOptions) => configure(testFile, options)),
    redactions,
  };
}
