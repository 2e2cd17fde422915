import { SNAPSHOT_TEXT, type Outcome, type SnapshotPlace, type SnapshotStore } from '../snapshots/store';

/**
 * The part of Jest's snapshot state that we use. Calling it, rather than the matchers of jest-snapshot, avoids a
 * second copy of that package and its unbounded diff.
 */
interface SnapshotState extends Record<Outcome, number> {
  readonly _updateSnapshot: SnapshotStore['update'];
  readonly _counters: Map<string, number>;
  readonly _snapshotData: object;
  readonly _uncheckedKeys: Set<string>;
  /** Where it exists, a retry takes back only what was counted through it. */
  _incrementSnapshotCount?(outcome: Outcome, testIdentity: unknown): void;
  match(request: object): { pass: boolean; key: string; expected?: string };
}

interface Context {
  readonly snapshotState?: SnapshotState;
  readonly testFailing?: boolean;
  readonly error?: Error;
  readonly currentTestName?: string;
  readonly currentConcurrentTestName?: () => string | undefined;
  readonly currentTestIdentity?: () => { failing?: boolean } | undefined;
  dontThrow(): void;
}

export function jestSnapshots(matcherContext: unknown, isMarkedFailing: boolean): SnapshotStore | undefined {
  const context = matcherContext as Context;
  const { snapshotState: state, error } = context;
  if (!state) return undefined;
  const testIdentity = context.currentTestIdentity?.();
  // Among concurrent tests, Jest's own flag is that of the one which started last.
  const testFailing = testIdentity?.failing ?? context.testFailing ?? isMarkedFailing;
  const name = context.currentConcurrentTestName?.() ?? context.currentTestName ?? '';
  const request = ({ isInline, hint, inlineSnapshot }: SnapshotPlace, text: string) => ({
    testName: name && hint ? `${name}: ${hint}` : name,
    received: { [SNAPSHOT_TEXT]: text },
    isInline,
    inlineSnapshot,
    error,
  });
  return {
    update: state._updateSnapshot,
    isFailingTest: testFailing,
    notWritten: 'Jest writes none under --ci. Run it without that flag, and commit the result.',
    count: (outcome) =>
      void (state._incrementSnapshotCount
        ? state._incrementSnapshotCount(outcome, testIdentity)
        : state[outcome]++),
    unused: state._uncheckedKeys,
    peek(place) {
      const scratch = Object.assign(Object.create(state) as SnapshotState, {
        _updateSnapshot: 'none',
        _counters: new Map(state._counters),
        _snapshotData: Object.create(state._snapshotData) as object,
        _uncheckedKeys: new Set(),
      });
      // No snapshot of ours is empty, so this is a mismatch, which tells what is stored.
      const { key, expected } = scratch.match(request(place, ''));
      return { name: key, stored: expected };
    },
    match(place, text) {
      // As with Jest's own, a mismatch fails the test but lets it go on, so that -u sees every snapshot.
      if (!testFailing) context.dontThrow();
      const { pass, key, expected } = state.match({ ...request(place, text), testIdentity, testFailing });
      return { pass, name: key, stored: expected };
    },
  };
}
