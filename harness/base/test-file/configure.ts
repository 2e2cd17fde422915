import { toleranceRule, type ComparingOptions } from '../options/tolerance';
import { booleanRule, checkOptions, type Rule } from '../options/rules';
import {
  CAPTURE_RULES,
  DEFAULT_RULES,
  withDefaults,
  type CaptureOptions,
  type Settings,
} from '../options/settings';
import type { TestFile } from './test-file';

export interface ConfigureOptions extends ComparingOptions {
  /** The default of that option of `loadLibrary`. With `true`, a crash fails one test and the run goes on. */
  isolated?: boolean;
}

export function configure(testFile: TestFile, options: ConfigureOptions): void {
  checkOptions(options ?? null, { ...DEFAULT_RULES, tolerance: toleranceRule, isolated: booleanRule });
  testFile.defaults = { ...testFile.defaults, ...options };
  testFile.settings = undefined;
}

/** Checks `options` unless `rules` is null, and fills in the rest from the configured and the built-in defaults. */
export function resolveSettings(
  testFile: TestFile,
  options?: CaptureOptions,
  rules: Record<string, Rule> | null = CAPTURE_RULES,
): Settings {
  if (options === undefined) return (testFile.settings ??= withDefaults(testFile.defaults, {}));
  if (rules) checkOptions(options, rules);
  return withDefaults(testFile.defaults, options);
}
