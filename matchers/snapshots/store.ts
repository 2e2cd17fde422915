/** Marks the value that our serializer prints as it is, without quotes. */
export const SNAPSHOT_TEXT = Symbol.for('jest-native-console.snapshotText');

export const snapshotSerializer = {
  test: (value: unknown) =>
    typeof value === 'object' && value !== null && Object.hasOwn(value, SNAPSHOT_TEXT),
  serialize: (value: { [SNAPSHOT_TEXT]: string }) => value[SNAPSHOT_TEXT],
};

/** Which snapshot is meant: the test's next, or the one in the call. */
export interface SnapshotPlace {
  readonly isInline: boolean;
  readonly hint?: string | undefined;
  readonly inlineSnapshot?: string | undefined;
}

export type Outcome = 'added' | 'matched' | 'unmatched' | 'updated';

/** A runner's snapshots, as one assertion sees them. */
export interface SnapshotStore {
  readonly update: 'all' | 'new' | 'none';
  /** In a test that is expected to fail, nothing may be written or counted. */
  readonly isFailingTest: boolean;
  /** Why a missing snapshot was not written, and what to do. */
  readonly notWritten: string;
  /** Counts a golden file in the runner's summary. */
  count(outcome: Outcome): void;
  /** The names of the stored snapshots that no assertion has used so far. What stays in it is obsolete. */
  readonly unused: Set<string>;
  /** The name and the stored text, without using the snapshot up. */
  peek(place: SnapshotPlace): { name: string; stored: string | undefined };
  /** Compares, counts, and writes if the runner's rules say so. */
  match(place: SnapshotPlace, text: string): { pass: boolean; name: string; stored: string | undefined };
}
