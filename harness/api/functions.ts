import type { AssemblyOptions } from '../hosts/assemblies/types';
import { capture } from '../capture/streams/capture';
import { captureAsync } from '../capture/streams/capture-async';
import { captureEnding } from '../capture/streams/capture-ending';
import { besideStartUp } from '../capture/streams/start-up';
import type { CompileOptions } from '../c/compilers/types';
import type { LibraryOptions } from '../library/types';
import { startCapture } from '../capture/live/start-capture';
import type { CaptureOptions } from '../base/options/settings';
import type { Output } from '../base/output/output';
import { RecentCaptures } from '../base/output/recent-captures';
import type { ProgramOptions } from '../hosts/program/run-program';
import { configure, resolveSettings, type ConfigureOptions } from '../base/test-file/configure';
import { asyncEntryPoint, entryPoint } from '../base/test-file/entry-points';
import type { TestFile } from '../base/test-file/test-file';
import { redactions } from '../base/text/redactions';
import { rootRedaction } from '../base/text/root-redaction';

/** Each is loaded on first use. */
const libraries = () => require('./load-library') as typeof import('./load-library');
const assemblies = () => require('./load-assembly') as typeof import('./load-assembly');
const compilers = () => require('../c/compilers/compile') as typeof import('../c/compilers/compile');
const programs = () =>
  require('../hosts/program/run-program') as typeof import('../hosts/program/run-program');

/** The package's functions, bound to one test file. */
export function bindFunctions(testFile: TestFile) {
  const keep = <Kept extends Output>(output: Kept) => RecentCaptures.keep(testFile, output);
  const rethrow = (error: unknown) => {
    throw RecentCaptures.keepThrown(testFile, error);
  };
  const keeping = <Kept extends Output>(run: () => Kept) => {
    try {
      return keep(run());
    } catch (error) {
      return rethrow(error);
    }
  };
  return {
    loadLibrary: entryPoint(testFile, (path: string | URL, options?: LibraryOptions) =>
      besideStartUp(() => libraries().prepareLoad(testFile, path, options))(),
    ),
    loadAssembly: entryPoint(testFile, (path: string | URL, options?: AssemblyOptions) =>
      assemblies().loadAssembly(testFile, path, options),
    ),
    compile: entryPoint(testFile, (source: string, options?: CompileOptions) =>
      compilers().compile(testFile, source, options),
    ),
    capture: entryPoint(testFile, <Value>(action: () => Value, options?: CaptureOptions) =>
      keeping(() => capture(testFile, action, resolveSettings(testFile, options))),
    ),
    captureAsync: asyncEntryPoint(testFile, <Value>(action: () => Value, options?: CaptureOptions) =>
      captureAsync(testFile, action, resolveSettings(testFile, options)).then(keep, rethrow),
    ),
    captureEnding: entryPoint(testFile, (action: () => unknown, options?: CaptureOptions) =>
      keep(captureEnding(testFile, action, resolveSettings(testFile, options))),
    ),
    startCapture: entryPoint(testFile, (options?: CaptureOptions) =>
      startCapture(testFile, resolveSettings(testFile, options)),
    ),
    runProgram: asyncEntryPoint(
      testFile,
      (file: string | URL, args?: readonly string[], options?: ProgramOptions) =>
        programs().runProgram(testFile, file, args, options).then(keep),
    ),
    configure: entryPoint(testFile, (options: ConfigureOptions) => configure(testFile, options)),
    redactions: Object.freeze({
      ...redactions,
      root: rootRedaction(() => testFile.rootFolder() ?? process.cwd()),
    }),
  };
}
