import { AsyncLocalStorage } from 'node:async_hooks';
import { aroundAll, aroundEach, expect, type RunnerTestCase } from 'vitest';
import type * as Core from '../core.js';
import { requireOutsideSandbox } from '../outside-sandbox.js';
import { lazyMatchers } from '../register.js';
import { snapshotSerializer } from '../snapshots/store.js';
import type { NativeConsoleMatchers } from '../types.js';
import { showNativeFrames } from './native-frames.mjs';
import { vitestSnapshots } from './snapshots.mjs';

export type { NativeConsoleMatchers };

// The type parameters of this interface differ between releases of Vitest, and leaving them out suits all.
declare module 'vitest' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface Matchers extends NativeConsoleMatchers<void> {}
}

const { cleanUpFile, cleanUpTest, prepareProcess, testFileOf } = requireOutsideSandbox(
  './core',
) as typeof Core;
const testFile = testFileOf(globalThis);
/** Vitest's own notion of the current test is wrong in concurrent ones. */
const runningTest = new AsyncLocalStorage<RunnerTestCase>();
const worker = Reflect.get(globalThis, '__vitest_worker__') as { config: { root: string } } | undefined;

prepareProcess();
testFile.runner = {
  fileName: () => expect.getState().testPath,
  testName: () => runningTest.getStore()?.fullTestName,
  testId: () => runningTest.getStore()?.id,
  rootFolder: () => worker?.config.root,
  threadAdvice: "Set `pool` to 'forks' or 'vmForks' in the Vitest configuration.",
  snapshots: vitestSnapshots,
};

expect.extend(lazyMatchers() as Parameters<typeof expect.extend>[0]);
expect.addSnapshotSerializer(snapshotSerializer);

// These enclose the file's own hooks, in whatever order those are set to run.
aroundEach(async (runTest, { task }) => {
  await runningTest.run(task, runTest);
  task.result?.errors?.forEach(showNativeFrames);
  cleanUpTest(testFile, task.id, task.fails === true || task.result?.state === 'fail');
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
