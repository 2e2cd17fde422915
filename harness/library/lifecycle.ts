import { resolveText, withDefaults, type Settings } from '../options/settings';
import { CapturedOutput, describeOutput } from '../output/output';
import type { TestFile } from '../test-file/test-file';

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
