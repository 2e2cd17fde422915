import { types } from 'node:util';
import { show } from '../../base/options/rules';
import { assertInputEnds, type Settings } from '../../base/options/settings';
import { withOutput, type CapturedOutput } from '../../base/output/output';
import { callForeign } from '../../base/test-file/entry-points';
import type { TestFile } from '../../base/test-file/test-file';
import { assertAwaited, finish, finishAfter } from './finish';
import type { CaptureRole } from './open-capture';
import { captureStack } from './start-up';

const USE_CAPTURE_ASYNC =
  'and what it prints later would be missed. Use `await captureAsync(fn)`; its result works with every matcher.';

type Captured<Value> = CapturedOutput & { value: Value };

/** Captures a function of the test's. */
export function capture<Value>(testFile: TestFile, action: () => Value, settings: Settings): Captured<Value> {
  assertSynchronous(action);
  assertInputFits(testFile, settings);
  const output = captureOwn(testFile, () => callForeign(action), settings);
  if (isThenable(output.value)) {
    // This error is the one to report, not a later rejection.
    output.value.then(undefined, () => undefined);
    throw withOutput(new TypeError(`The function returned a promise, ${USE_CAPTURE_ASYNC}`), output);
  }
  assertAwaited(output);
  return output;
}

/** Captures a synchronous step of the harness's own. */
export function captureOwn<Value>(
  testFile: TestFile,
  action: () => Value,
  settings: Settings,
  role?: CaptureRole,
): Captured<Value> {
  const open = captureStack().start(testFile, settings, role);
  let value: Value;
  try {
    value = action();
  } catch (error) {
    throw finishAfter(open, error);
  }
  return finish(open, { value });
}

export function assertInputFits(testFile: TestFile, settings: Settings): void {
  if (!testFile.hasLibraryWithTerminal) assertInputEnds(settings);
}

export function assertSynchronous(action: unknown): void {
  assertRunnable(action);
  if (types.isAsyncFunction(action)) throw new TypeError(`The function is async, ${USE_CAPTURE_ASYNC}`);
}

export function assertRunnable(action: unknown): void {
  if (typeof action !== 'function') {
    throw new TypeError(
      `Expected a function that makes the native call, such as () => greet(), not ${show(action)}.`,
    );
  }
  if (types.isGeneratorFunction(action)) {
    throw new TypeError(
      'The function is a generator, so calling it would run none of its code. Use a plain function.',
    );
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function'
  );
}
