import { expect, Snapshots, type MatcherState } from 'vitest';
import { SNAPSHOT_TEXT, type Outcome, type SnapshotPlace, type SnapshotStore } from '../snapshots/store.js';

interface SnapshotState extends Record<Outcome, { increment(testId: string): void }> {
  readonly snapshotUpdateState: SnapshotStore['update'];
  readonly _uncheckedKeys: Set<string>;
  probeExpectedSnapshot(request: { testName: string; testId: string }): { key: string; data?: string };
}

/** For a test that has failed. Under -u, Vitest would remove the snapshots that it has not reached. */
export function keepSnapshotsOf(testName: string): void {
  const state: Partial<MatcherState['snapshotState']> | undefined = expect.getState().snapshotState;
  state?.markSnapshotsAsCheckedForTest?.(testName);
}

export function vitestSnapshots(matcherContext: unknown): SnapshotStore | undefined {
  const context = matcherContext as MatcherState;
  const { snapshotState: state, task } = matcherContext as {
    snapshotState?: SnapshotState;
    task?: { id: string; fails?: boolean };
  };
  if (!state || !task) return undefined;
  const probe = ({ isInline, inlineSnapshot, hint }: SnapshotPlace) => {
    const testName = [context.currentTestName, hint].filter(Boolean).join(' > ');
    const { key, data } = state.probeExpectedSnapshot({ testName, testId: task.id });
    return { name: key, stored: (isInline ? inlineSnapshot : data)?.trim() };
  };
  return {
    update: state.snapshotUpdateState,
    isFailingTest: task.fails === true,
    notWritten: 'Vitest writes none in CI. Run it elsewhere, or with -u, and commit the result.',
    count: (outcome) => state[outcome].increment(task.id),
    unused: state._uncheckedKeys,
    peek: probe,
    match(place, text) {
      const [before, received] = [probe(place), { [SNAPSHOT_TEXT]: text }];
      // Vitest finds the call in the test by the stack, on which our own frames would crowd it out.
      const { stackTraceLimit } = Error;
      Error.stackTraceLimit = Math.max(stackTraceLimit, 30);
      try {
        const { pass } = place.isInline
          ? Snapshots.toMatchInlineSnapshot.call(context, received, place.inlineSnapshot)
          : Snapshots.toMatchSnapshot.call(context, received, place.hint);
        return { pass, ...before };
      } finally {
        Error.stackTraceLimit = stackTraceLimit;
      }
    },
  };
}
