import type { Assertion } from '../assertion';

/** Marks the value that the serializer in `setup.ts` prints as it is, without quotes. */
export const SNAPSHOT_TEXT = Symbol.for('jest-native-console.snapshotText');

/**
 * The part of Jest's snapshot state that is the same in Jest 29 and 30. Calling it, rather than the
 * matchers of jest-snapshot, avoids a second copy of that package and its unbounded diff.
 */
export interface SnapshotState {
  readonly _updateSnapshot: 'all' | 'new' | 'none';
  added: number;
  matched: number;
  unmatched: number;
  updated: number;
  match(request: {
    testName: string;
    testIdentity: unknown;
    testFailing: boolean;
    received: unknown;
    isInline: boolean;
    inlineSnapshot: string | undefined;
    error: Error | undefined;
  }): { pass: boolean; key: string; expected?: string };
}

export interface SnapshotContext {
  readonly snapshotState: SnapshotState;
  /** Inside `test.failing`, where nothing may be written. */
  readonly testFailing?: boolean;
  readonly error?: Error;
  readonly currentTestName?: string;
  readonly currentConcurrentTestName?: () => string | undefined;
  dontThrow(): void;
  readonly currentTestIdentity?: () => unknown;
}

export const NOT_WRITTEN = 'Jest writes none under --ci. Run it without that flag, and commit the result.';

export function snapshotContextOf(assertion: Assertion): SnapshotContext {
  if (assertion.context.isNot) assertion.refuse('A snapshot matcher cannot be used with `.not`.');
  const context = assertion.context as Partial<SnapshotContext>;
  if (!context.snapshotState) assertion.refuse("Snapshot matchers need Jest's own test runner.");
  return context as SnapshotContext;
}
