import { join, sep } from 'node:path';
import { types } from 'node:util';
import { isOurs, type Entry, type TestFile } from '../harness';

/** The global object of a test file. */
export type Sandbox = typeof globalThis;

interface ExpectState {
  testPath?: string;
  currentTestName?: string;
  currentConcurrentTestName?: () => string | undefined;
}

/** Where `expect.getState()` keeps its state. Going there directly lets `capture` work without Jest too. */
const EXPECT_STATE = Symbol.for('$$jest-matchers-object');

const OWN_FOLDER = join(__dirname, sep);

const testFiles = new WeakMap<Sandbox, TestFile>();

export function testFileOf(sandbox: Sandbox): TestFile {
  let testFile = testFiles.get(sandbox);
  if (!testFile) testFiles.set(sandbox, (testFile = createTestFile(sandbox)));
  return testFile;
}

function createTestFile(sandbox: Sandbox): TestFile {
  let holder: { state: ExpectState } | undefined;
  const state = () => (holder ??= Reflect.get(sandbox, EXPECT_STATE) as typeof holder)?.state;
  return {
    defaults: {},
    cleanups: new Set(),
    fileName: () => state()?.testPath,
    testName: () => state()?.currentConcurrentTestName?.() ?? state()?.currentTestName,
    variables: () => sandbox.process.env,
    adopt: (error, entry) => withoutOwnFrames(adopt(sandbox, error, entry)),
  };
}

/** An error from outside the sandbox is no `instanceof Error` within it. */
function adopt(sandbox: Sandbox, error: unknown, entry: Entry | undefined): unknown {
  if (!isOurs(error) || sandbox.Error === Error) return error;
  const kind = (['TypeError', 'RangeError'] as const).find((name) => error.name === name) ?? 'Error';
  if (error.name !== 'NativeCallError' && Object.getPrototypeOf(error) !== globalThis[kind].prototype)
    return error;
  Object.setPrototypeOf(error, sandbox[kind].prototype);
  if (entry) Error.captureStackTrace(error, entry);
  return error;
}

/** Jest shows the source of the first frame outside node_modules, which in a linked copy would be ours. */
function withoutOwnFrames(error: unknown): unknown {
  if (types.isNativeError(error) && typeof error.stack === 'string') {
    const isOwnFrame = (line: string) => line.startsWith('    at ') && line.includes(OWN_FOLDER);
    Reflect.set(
      error,
      'stack',
      error.stack
        .split('\n')
        .filter((line) => !isOwnFrame(line))
        .join('\n'),
    );
  }
  return error;
}
