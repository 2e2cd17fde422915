import type { CaptureOptions, Settings } from '../options/settings';

/** What belongs to one test file. All else in the harness lasts as long as the process. */
export interface TestFile {
  /** Set by `configure`. */
  defaults: CaptureOptions;
  /** The settings that `defaults` alone give. */
  settings?: Settings;
  readonly cleanups: Set<Cleanup>;
  fileName(): string | undefined;
  testName(): string | undefined;
  /** The test file's `process.env`. */
  variables(): NodeJS.ProcessEnv;
  /** Makes an error of ours one of the test file's, with a stack that starts at the caller of `entry`. */
  adopt(error: unknown, entry?: Entry): unknown;
}

export type Entry = (...args: never[]) => unknown;

/** Something that must not last past its test file or, if it names one, its test. */
export interface Cleanup {
  readonly testName?: string | undefined;
  /** Ends it. Returns a complaint if the test should have done so itself. */
  dispose(): string | undefined;
}

/** Disposes of the cleanups that `select` picks, newest first, and throws their complaints. */
export function cleanUp(testFile: TestFile, select: (cleanup: Cleanup) => boolean): void {
  const complaints = [...testFile.cleanups]
    .filter(select)
    .reverse()
    .flatMap((cleanup) => {
      testFile.cleanups.delete(cleanup);
      return cleanup.dispose() ?? [];
    });
  if (complaints.length > 0) throw testFile.adopt(new Error(complaints.join('\n\n')));
}
