import { join, sep } from 'node:path';
import { types } from 'node:util';
import { isOurs, ThreadError, withPlainStack, type Entry, type TestFile } from '../harness';
import { jestRunner } from './jest/runner';
import type { Runner, Sandbox } from './runner';

const OWN_FOLDER = join(__dirname, sep);

/** A test file together with its runner. */
export interface RunningFile extends TestFile {
  runner: Runner;
}

const testFiles = new WeakMap<Sandbox, RunningFile>();

export function testFileOf(sandbox: Sandbox): RunningFile {
  let testFile = testFiles.get(sandbox);
  if (!testFile) testFiles.set(sandbox, (testFile = createTestFile(sandbox)));
  return testFile;
}

function createTestFile(sandbox: Sandbox): RunningFile {
  const file: RunningFile = {
    // Jest is recognised without its set-up file too. Under another runner, or none, this knows nothing.
    runner: jestRunner(sandbox),
    defaults: {},
    cleanups: new Set(),
    fileName: () => file.runner.fileName() ?? process.argv[1],
    testName: () => file.runner.testName(),
    attempt: () => file.runner.attempt(),
    rootFolder: () => file.runner.rootFolder(),
    variables: () => sandbox.process.env,
    adopt(error, entry) {
      const explained =
        error instanceof ThreadError ? new Error(`${error.message} ${file.runner.threadAdvice}`) : error;
      return withPlainStack(explained, () => withoutOwnFrames(adopt(sandbox, explained, entry)));
    },
  };
  return file;
}

/** An error from outside the sandbox is no `instanceof Error` within it. */
function adopt(sandbox: Sandbox, error: unknown, entry: Entry | undefined): unknown {
  if (!isOurs(error)) return error;
  const kind = (['TypeError', 'RangeError'] as const).find((name) => error.name === name) ?? 'Error';
  if (error.name !== 'NativeCallError' && Object.getPrototypeOf(error) !== globalThis[kind].prototype)
    return error;
  if (sandbox.Error !== Error) Object.setPrototypeOf(error, sandbox[kind].prototype);
  if (entry) Error.captureStackTrace(error, entry);
  return error;
}

/** A runner shows the source of the first frame outside node_modules, which in a linked copy would be ours. */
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
