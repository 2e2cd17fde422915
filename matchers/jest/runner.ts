import type { Runner, Sandbox } from '../runner';
import { jestSnapshots } from './snapshots';

interface ExpectState {
  testPath?: string;
  currentTestName?: string;
  currentConcurrentTestName?: () => string | undefined;
  currentTestIdentity?: () => CircusTest | undefined;
  snapshotState?: { _rootDir?: string };
  suppressedErrors?: unknown[];
}

/** The parts of jest-circus's state that are the same in Jest 29 and 30. */
export interface CircusTest {
  readonly type: 'test';
  readonly name: string;
  readonly concurrent: boolean;
  readonly failing: boolean;
  readonly errors: unknown[];
  readonly invocations: number;
  fn: (...args: never[]) => unknown;
  status?: string | null;
}

export interface CircusBlock {
  readonly type: 'describeBlock';
  readonly name: string;
  readonly hooks: { type: string; fn: unknown }[];
  readonly children: (CircusBlock | CircusTest)[];
}

interface CircusState {
  rootDescribeBlock?: CircusBlock;
  currentlyRunningTest?: CircusTest | null;
}

export function expectState(sandbox: Sandbox): ExpectState | undefined {
  return (Reflect.get(sandbox, EXPECT_STATE) as { state: ExpectState } | undefined)?.state;
}

export function circusState(sandbox: Sandbox): CircusState | undefined {
  const symbol = Object.getOwnPropertySymbols(sandbox).find(
    ({ description }) => description === 'JEST_STATE_SYMBOL',
  );
  return symbol && (Reflect.get(sandbox, symbol) as CircusState | undefined);
}

/** Where `expect.getState()` keeps its state. */
const EXPECT_STATE = Symbol.for('$$jest-matchers-object');

export function jestRunner(sandbox: Sandbox): Runner {
  let holder: { state: ExpectState } | undefined;
  const state = () => (holder ??= Reflect.get(sandbox, EXPECT_STATE) as typeof holder)?.state;
  return {
    fileName: () => state()?.testPath,
    testName: () => state()?.currentConcurrentTestName?.() ?? state()?.currentTestName,
    // Only the set-up file sees a test end.
    attempt: () => undefined,
    rootFolder: () => state()?.snapshotState?._rootDir,
    threadAdvice: 'Turn off `workerThreads` in the Jest configuration.',
    snapshots(context) {
      // Jest 29 does not tell a matcher that its test is expected to fail.
      const test = circusState(sandbox)?.currentlyRunningTest;
      return jestSnapshots(context, test?.concurrent === false && test.failing);
    },
  };
}
