import { DEFAULT_STACK_SIZE, platform } from '../../../native';
import { toVariables } from '../../base/options/settings';
import { originalVariables, withOverrides } from '../../base/system/variables';
import type { TestFile } from '../../base/test-file/test-file';
import type { Location } from '../../library/locate';
import type { LibraryOptions } from '../../library/types';
import { mayFork } from './fork-switch';
import type { Conditions } from './helper-script';

/** How the helpers of a library are to be started. */
export function conditionsFor(
  testFile: TestFile,
  location: Location,
  options: LibraryOptions,
): { conditions: Conditions; mayFork: boolean } {
  // The variables are there from the start too, for the system loader's sake.
  const env = withOverrides(originalVariables(), toVariables(options.env));
  const sanitizer = platform().loader.findSanitizer(location.candidates[0] ?? '', env);
  return {
    conditions: { env, startEnv: sanitizer?.variables, stackSize: options.stackSize ?? DEFAULT_STACK_SIZE },
    mayFork: mayFork(options.fork, testFile.variables()) && (sanitizer?.allowsForks ?? true),
  };
}
