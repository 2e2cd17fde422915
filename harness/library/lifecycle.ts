import type { HiddenOutput } from '../../native';
import { resolveText, withDefaults, type Settings } from '../base/options/settings';
import { CapturedOutput, describeOutput, type Notes } from '../base/output/output';
import type { TestFile } from '../base/test-file/test-file';
import type { LibraryOptions } from './types';

/** For loading and closing: of the configured defaults, only those that make sense for any output. */
export function lifecycleSettings({ defaults }: TestFile): Settings {
  return withDefaults({ env: defaults.env, tee: defaults.tee }, resolveText(defaults, {}));
}

/** What a library printed as it failed to load is likely to be the reason. */
export function withLoadOutput(error: unknown): unknown {
  if (error instanceof Error && error.name !== 'NativeCallError' && 'output' in error) {
    if (error.output instanceof CapturedOutput) error.message += describeOutput(error.output);
  }
  return error;
}

/** What a capture has to know of a library that is called in it; `undefined` if there is nothing. */
export function notesFor(
  { writesToConsole, readsKeys, logsToDebugger, setsModes, sealedRuntime }: HiddenOutput,
  { flush, terminal, debugOutput, keepModes }: LibraryOptions,
): ((settings: Settings) => Notes) | undefined {
  if (!(writesToConsole ?? readsKeys ?? logsToDebugger ?? setsModes ?? sealedRuntime)) return undefined;
  return (settings) => ({
    ...(logsToDebugger && !debugOutput && { logsToDebugger }),
    ...(setsModes && !keepModes && { setsModes }),
    ...(terminal || settings.terminal
      ? readsKeys && settings.stdin !== 'open' && { readsEndOfInput: readsKeys }
      : {
          ...(writesToConsole && { writesToConsole }),
          ...(readsKeys && { readsKeys }),
          ...(sealedRuntime && !flush && { sealedRuntime }),
        }),
  });
}
