import { cleanUpFile, endAttempt, prepareProcess } from '../../harness';
import type { Sandbox } from '../runner';
import { testFileOf } from '../test-file';
import { JestAttempts } from './attempts';
import { circusState, type CircusBlock } from './runner';

type Hook = () => void;

/** Readies the process for a test file, and has what the file leaves behind cleaned up. */
export function beginJestFile(
  sandbox: Sandbox,
  hooks: Record<'beforeEach' | 'afterEach' | 'afterAll', (hook: Hook) => void>,
): void {
  prepareProcess();
  const testFile = testFileOf(sandbox);
  const root = circusState(sandbox)?.rootDescribeBlock;
  const attempts = root && new JestAttempts(sandbox, root, (...ending) => endAttempt(testFile, ...ending));
  const afterTest = () => attempts?.endCurrent();
  const afterFile = () => cleanUpFile(testFile);
  hooks.afterEach(afterTest);
  hooks.afterAll(afterFile);
  if (!attempts) return;
  hooks.beforeEach(() => attempts.beginCurrent());
  keepLast(root, [afterTest, afterFile]);
  testFile.runner = { ...testFile.runner, attempt: () => attempts.current() };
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
