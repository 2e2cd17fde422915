import type { TestFile } from './test-file';

const foreignErrors = new WeakSet<object>();

/** Notes that test code threw this, so that it passes through us as it is. */
export function markForeign<Thrown>(thrown: Thrown): Thrown {
  if (thrown instanceof Error) foreignErrors.add(thrown);
  return thrown;
}

export function callForeign<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw markForeign(error);
  }
}

export function isOurs(thrown: unknown): thrown is Error {
  return thrown instanceof Error && !foreignErrors.has(thrown) && Object.isExtensible(thrown);
}

/** Wraps a function that test code calls. */
export function entryPoint<Arguments extends unknown[], Result>(
  testFile: TestFile,
  action: (...args: Arguments) => Result,
): (...args: Arguments) => Result {
  return function entry(...args) {
    try {
      return action(...args);
    } catch (error) {
      throw testFile.adopt(error, entry);
    }
  };
}

/** The same for a function that returns a promise: it rejects, and its stack still shows the caller. */
export function asyncEntryPoint<Arguments extends unknown[], Result>(
  testFile: TestFile,
  action: (...args: Arguments) => Promise<Result>,
): (...args: Arguments) => Promise<Result> {
  return async function entry(...args) {
    const origin: { stack?: string } = {};
    Error.captureStackTrace(origin, entry);
    try {
      return await action(...args);
    } catch (error) {
      if (isOurs(error)) {
        Reflect.set(
          error,
          'stack',
          `${error.name}: ${error.message}${origin.stack?.replace(/^.*/, '') ?? ''}`,
        );
      }
      throw testFile.adopt(error);
    }
  };
}
