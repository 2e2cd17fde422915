import { bindFunctions, entryPoint, NativeCallError } from '../harness';
import type { Sandbox } from './runner';
import { testFileOf } from './test-file';

/** Loaded on first use. */
const patterns = () => require('./pattern') as typeof import('./pattern');

/** All that the package exports, bound to one test file. */
export function createApi(sandbox: Sandbox) {
  const testFile = testFileOf(sandbox);
  return {
    ...bindFunctions(testFile),
    pattern: entryPoint(testFile, (text: string) => new (patterns().Pattern)(text)),
    NativeCallError,
  };
}
