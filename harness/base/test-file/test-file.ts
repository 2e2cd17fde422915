import type { ComparingOptions } from '../options/tolerance';
import type { Settings } from '../options/settings';
import type { Attempt } from './attempt';

/** What belongs to one test file. All else in the harness lasts as long as the process. */
export interface TestFile {
  /** Set by `configure`. */
  defaults: ComparingOptions;
  /** The settings that `defaults` alone give. */
  settings?: Settings;
  /** Whether it has loaded a library with `terminal`, which gives one to any capture. */
  hasLibraryWithTerminal?: boolean;
  readonly cleanups: Set<Cleanup>;
  fileName(): string | undefined;
  testName(): string | undefined;
  /** The attempt that the calling code belongs to, which may be over. */
  attempt(): Attempt | undefined;
  /** The project's folder, from which a relative library path is tried too. */
  rootFolder(): string | undefined;
  /** The test file's `process.env`. */
  variables(): NodeJS.ProcessEnv;
  /** Makes an error of ours one of the test file's, with a stack that starts at the caller of `entry`. */
  adopt(error: unknown, entry?: Entry): unknown;
}

export type Entry = (...args: never[]) => unknown;

/** Something that must not last past its test file or, if it has one, its owner. */
export interface Cleanup {
  readonly owner?: Attempt | undefined;
  /** Whether a later test may go on with it, if its own has passed. */
  readonly outlivesTest?: boolean;
  /** Whether it may end by itself once all else of its owner has. */
  readonly endsLast?: boolean;
  /** Ends it. Returns what the test has to be told of that. */
  dispose(): string | undefined;
}

/** The owner for what the calling code is about to start. Throws if that code's test has already failed. */
export function findOwner(testFile: TestFile): Attempt | undefined {
  const attempt = testFile.attempt();
  attempt?.assertNotFailed();
  return attempt;
}

export function cleanUpFile(testFile: TestFile): void {
  complain(testFile, dispose(testFile, [...testFile.cleanups]));
}

export function endAttempt(testFile: TestFile, attempt: Attempt, hasFailed: boolean): void {
  const own = [...testFile.cleanups].filter(({ owner }) => owner === attempt);
  // What a test has to end itself fails it.
  const fails = hasFailed || own.some(({ outlivesTest }) => !outlivesTest);
  attempt.state = fails ? 'failed' : 'passed';
  if (fails) complain(testFile, dispose(testFile, own));
}

/** Newest first. */
function dispose(testFile: TestFile, cleanups: Cleanup[]): string[] {
  return cleanups
    .toReversed()
    .sort((one, other) => Number(one.endsLast ?? false) - Number(other.endsLast ?? false))
    .flatMap((cleanup) => (testFile.cleanups.delete(cleanup) && cleanup.dispose()) || []);
}

function complain(testFile: TestFile, complaints: string[]): void {
  if (complaints.length > 0) throw testFile.adopt(new Error(complaints.join('\n\n')));
}
