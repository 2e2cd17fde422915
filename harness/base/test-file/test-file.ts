import type { ComparingOptions } from '../options/tolerance';
import type { Settings } from '../options/settings';

/** What belongs to one test file. All else in the harness lasts as long as the process. */
export interface TestFile {
  /** Set by `configure`. */
  defaults: ComparingOptions;
  /** The settings that `defaults` alone give. */
  settings?: Settings;
  readonly cleanups: Set<Cleanup>;
  fileName(): string | undefined;
  testName(): string | undefined;
  testId(): string | undefined;
  /** The project's folder, from which a relative library path is tried too. */
  rootFolder(): string | undefined;
  /** The test file's `process.env`. */
  variables(): NodeJS.ProcessEnv;
  /** Makes an error of ours one of the test file's, with a stack that starts at the caller of `entry`. */
  adopt(error: unknown, entry?: Entry): unknown;
}

export type Entry = (...args: never[]) => unknown;

/** Something that must not last past its test file or, if it names one, its test. */
export interface Cleanup {
  readonly testId?: string | undefined;
  /** Whether a later test may go on with it, if its own has passed. */
  readonly outlivesTest?: boolean;
  /** Ends it. Returns a complaint if the test should have done so itself. */
  dispose(): string | undefined;
}

export function cleanUpFile(testFile: TestFile): void {
  complain(
    testFile,
    dispose(testFile, () => true),
  );
}

export function cleanUpTest(testFile: TestFile, testId: string, hasFailed: boolean): void {
  const complaints = dispose(testFile, (cleanup) => cleanup.testId === testId && !cleanup.outlivesTest);
  // The failure is why these were left open, so there is nothing more to say.
  if (hasFailed) dispose(testFile, (cleanup) => cleanup.testId === testId);
  complain(testFile, complaints);
}

/** Newest first. */
function dispose({ cleanups }: TestFile, select: (cleanup: Cleanup) => boolean): string[] {
  return [...cleanups]
    .filter(select)
    .reverse()
    .flatMap((cleanup) => {
      cleanups.delete(cleanup);
      return cleanup.dispose() ?? [];
    });
}

function complain(testFile: TestFile, complaints: string[]): void {
  if (complaints.length > 0) throw testFile.adopt(new Error(complaints.join('\n\n')));
}
