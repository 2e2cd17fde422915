/// <reference types="node" preserve="true" />
import { AsyncLocalStorage } from 'node:async_hooks';
import { aroundAll, aroundEach, expect, type RunnerTestCase } from 'vitest';
import type * as Core from '../core.js';
import { requireOutsideSandbox } from '../outside-sandbox.js';
import { pointerEquality } from '../pointer-equality.js';
import { sequenceEquality } from '../sequence-equality.js';
import { lazyMatchers } from '../register.js';
import { snapshotSerializer } from '../snapshots/store.js';
import type { NativeConsoleMatchers } from '../types.js';
import { showNativeFrames } from './native-frames.mjs';
import { keepSnapshotsOf, vitestSnapshots } from './snapshots.mjs';

export type { NativeConsoleMatchers };

// The type parameters of this interface differ between releases of Vitest, and leaving them out suits all.
declare module 'vitest' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface Matchers extends NativeConsoleMatchers<void> {}
}

const { Attempt, cleanUpFile, endAttempt, prepareProcess, testFileOf } = requireOutsideSandbox(
  './core',
) as typeof Core;
const testFile = testFileOf(globalThis);
/** Vitest's own notion of the current test is wrong in concurrent ones. */
const runningTest = new AsyncLocalStorage<Core.Attempt>();
const latestAttempts = new WeakMap<RunnerTestCase, Core.Attempt>();
const worker = Reflect.get(globalThis, '__vitest_worker__') as { config: { root: string } } | undefined;

prepareProcess();
testFile.runner = {
  fileName: () => expect.getState().testPath,
  testName: () => runningTest.getStore()?.testName,
  attempt: () => runningTest.getStore(),
  rootFolder: () => worker?.config.root,
  threadAdvice: "Set `pool` to 'forks' or 'vmForks' in the Vitest configuration.",
  snapshots: vitestSnapshots,
};

expect.extend(lazyMatchers() as Parameters<typeof expect.extend>[0]);
expect.addEqualityTesters([pointerEquality, sequenceEquality]);
expect.addSnapshotSerializer(snapshotSerializer);

// These enclose the file's own hooks, in whatever order those are set to run.
aroundEach(async (runTest, { task }) => {
  const attempt = new Attempt(task.fullTestName, latestAttempts.get(task));
  latestAttempts.set(task, attempt);
  await runningTest.run(attempt, runTest);
  task.result?.errors?.forEach(showNativeFrames);
  const hasFailed = task.result?.state === 'fail' || task.fails === true;
  if (hasFailed) keepSnapshotsOf(task.fullTestName);
  endAttempt(testFile, attempt, hasFailed);
});
aroundAll(async (runFile) => {
  await runFile();
  runningTest.disable();
  try {
    cleanUpFile(testFile);
  } finally {
    // Without isolation, the next file has the same global object.
    testFile.defaults = {};
    testFile.settings = undefined;
  }
});
