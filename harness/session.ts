import type { CaptureOptions, Settings } from './options';

/** What belongs to one test file. All else in the harness lasts as long as the process. */
export interface Session {
  /** Set by `configure`. */
  defaults: CaptureOptions;
  /** The settings that `defaults` alone give. */
  settings?: Settings;
  readonly leftovers: Set<Leftover>;
  fileName(): string | undefined;
  testName(): string | undefined;
  /** The test file's `process.env`. */
  variables(): NodeJS.ProcessEnv;
  /** Makes an error of ours one of the test file's, with a stack that starts at the caller of `entry`. */
  adopt(error: unknown, entry?: Entry): unknown;
}

export type Entry = (...args: never[]) => unknown;

/** Something that must not last past its test file or, if it names one, its test. */
export interface Leftover {
  readonly testName?: string | undefined;
  /** Ends it. Returns a complaint if the test should have done so itself. */
  dispose(): string | undefined;
}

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
  session: Session,
  action: (...args: Arguments) => Result,
): (...args: Arguments) => Result {
  return function entry(...args) {
    try {
      return action(...args);
    } catch (error) {
      throw session.adopt(error, entry);
    }
  };
}

/** The same for a function that returns a promise: it rejects, and its stack still shows the caller. */
export function asyncEntryPoint<Arguments extends unknown[], Result>(
  session: Session,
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
      throw session.adopt(error);
    }
  };
}

/** Disposes of the leftovers that `select` picks, newest first, and throws their complaints. */
export function disposeLeftovers(session: Session, select: (leftover: Leftover) => boolean): void {
  const complaints = [...session.leftovers]
    .filter(select)
    .reverse()
    .flatMap((leftover) => {
      session.leftovers.delete(leftover);
      return leftover.dispose() ?? [];
    });
  if (complaints.length > 0) throw session.adopt(new Error(complaints.join('\n\n')));
}
