import type { Attempt } from '../harness';
import type { SnapshotStore } from './snapshots/store';

/** What the matchers need to know of a test runner, for one test file. */
export interface Runner {
  fileName(): string | undefined;
  testName(): string | undefined;
  attempt(): Attempt | undefined;
  rootFolder(): string | undefined;
  /** How to get test files into processes of their own. */
  readonly threadAdvice: string;
  /** `context` is the `this` of a matcher. */
  snapshots(context: unknown): SnapshotStore | undefined;
}

/** The global object of a test file. */
export type Sandbox = typeof globalThis;

export const MATCHER_NAMES = [
  'toPrint',
  'toPrintToStderr',
  'toPrintNothing',
  'toPrintLines',
  'toMatchOutputSnapshot',
  'toMatchInlineOutputSnapshot',
  'toMatchOutputFile',
  'toExitWith',
  'toCrash',
  'toShowScreen',
] as const;
export type MatcherName = (typeof MATCHER_NAMES)[number];
