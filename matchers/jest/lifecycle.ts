import { cleanUpFile, cleanUpTest, prepareProcess, type TestFile } from '../../harness';
import type { Sandbox } from '../runner';
import { testFileOf } from '../test-file';
import { circusState, expectState, type CircusBlock, type CircusTest } from './runner';

type Hook = () => void;

/** Readies the process for a test file, and has what the file leaves behind cleaned up. */
export function beginJestFile(
  sandbox: Sandbox,
  hooks: Record<'afterEach' | 'afterAll', (hook: Hook) => void>,
): void {
  prepareProcess();
  const testFile = testFileOf(sandbox);
  const { runner } = testFile;
  const afterTest = () => {
    const name = testFile.cleanups.size > 0 ? runner.testName() : undefined;
    if (name === undefined) return;
    const hasMismatch = Boolean(expectState(sandbox)?.suppressedErrors?.length);
    cleanUpTest(testFile, name, hasMismatch || hasFailed(circusState(sandbox)?.currentlyRunningTest));
  };
  const afterFile = () => cleanUpFile(testFile);
  hooks.afterEach(afterTest);
  hooks.afterAll(afterFile);

  const root = circusState(sandbox)?.rootDescribeBlock;
  if (!root) return;
  keepLast(root, [afterTest, afterFile]);
  let isWatching = false;
  testFile.runner = {
    ...runner,
    testId() {
      const name = runner.testName();
      if (name !== undefined && !isWatching) watchConcurrentTests(testFile, root, []);
      isWatching ||= name !== undefined;
      return name;
    },
  };
}

function hasFailed(test: CircusTest | null | undefined): boolean {
  return Boolean(test && (test.failing || test.errors.length > 0));
}

/** Jest runs no `afterEach` for a concurrent test. What marks its end is that its status is set. */
function watchConcurrentTests(testFile: TestFile, block: CircusBlock, names: string[]): void {
  for (const child of block.children) {
    if (child.type === 'describeBlock') watchConcurrentTests(testFile, child, [...names, child.name]);
    if (child.type !== 'test' || !child.concurrent) continue;
    let { status } = child;
    const set = (next: typeof status) => {
      status = next;
      try {
        if (next === 'done') cleanUpTest(testFile, [...names, child.name].join(' '), hasFailed(child));
      } catch (error) {
        child.errors.push(error);
      }
    };
    Object.defineProperty(child, 'status', { get: () => status, set, configurable: true, enumerable: true });
  }
}

/** Jest runs `after` hooks in the order of their definition, and the file's own must still find its libraries open. */
function keepLast({ hooks }: CircusBlock, ours: unknown[]): void {
  Object.defineProperty(hooks, 'push', {
    configurable: true,
    value: (...added: typeof hooks) => {
      hooks.splice(
        hooks.findIndex(({ fn }) => ours.includes(fn)),
        0,
        ...added,
      );
      return hooks.length;
    },
  });
}
