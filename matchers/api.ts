import { capture } from '../harness/capture';
import { captureAsync } from '../harness/capture-async';
import { loadLibrary } from '../harness/library/load-library';
import type { LibraryOptions } from '../harness/library/types';
import { startCapture } from '../harness/live-capture';
import { configure, LIVE_RULES, resolveSettings, type CaptureOptions } from '../harness/options';
import { runProgram, type ProgramOptions } from '../harness/program/run-program';
import { asyncEntryPoint, entryPoint } from '../harness/session';
import { redactions } from '../harness/text/redactions';
import { sessionOf, type Sandbox } from './jest-session';
import { Pattern } from './pattern';

/** The package's functions, bound to one test file. */
export function createApi(sandbox: Sandbox) {
  const session = sessionOf(sandbox);
  return {
    loadLibrary: entryPoint(session, (path: string, options?: LibraryOptions) =>
      loadLibrary(session, path, options),
    ),
    capture: entryPoint(session, <Value>(action: () => Value, options?: CaptureOptions) =>
      capture(session, action, resolveSettings(session, options)),
    ),
    captureAsync: asyncEntryPoint(session, <Value>(action: () => Value, options?: CaptureOptions) =>
      captureAsync(session, action, resolveSettings(session, options)),
    ),
    startCapture: entryPoint(session, (options?: CaptureOptions) =>
      startCapture(session, resolveSettings(session, options, LIVE_RULES)),
    ),
    runProgram: asyncEntryPoint(session, (file: string, args?: readonly string[], options?: ProgramOptions) =>
      runProgram(session, file, args, options),
    ),
    configure: entryPoint(session, (options: CaptureOptions) => configure(session, options)),
    pattern: entryPoint(session, (text: string) => new Pattern(text)),
    redactions,
  };
}
