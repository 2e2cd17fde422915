import { bindFunctions, entryPoint, NativeCallError } from '../harness';
import { Pattern } from './pattern';
import type { Sandbox } from './runner';
import { testFileOf } from './test-file';

/** All that the package exports, bound to one test file. */
export function createApi(sandbox: Sandbox) {
  const testFile = testFileOf(sandbox);
  return {
    ...bindFunctions(testFile),
    pattern: entryPoint(testFile, (text: string) => new Pattern(text)),
    NativeCallError,
  };
}
