import { cleanUp, prepareProcess, testFileOf, type Sandbox } from '../core';

type Hook = () => void;

interface CircusState {
  rootDescribeBlock?: { hooks: { type: string; fn: unknown }[] };
}

/** Readies the process for a test file, and has what the file leaves behind cleaned up. */
export function beginTestFile(
  sandbox: Sandbox,
  hooks: Record<'afterEach' | 'afterAll', (hook: Hook) => void>,
): void {
  prepareProcess();
  const testFile = testFileOf(sandbox);
  const afterTest = () => {
    const testName = testFile.cleanups.size > 0 ? testFile.testName() : undefined;
    if (testName !== undefined) cleanUp(testFile, (cleanup) => cleanup.testName === testName);
  };
  const afterFile = () => cleanUp(testFile, () => true);
  hooks.afterEach(afterTest);
  hooks.afterAll(afterFile);
  keepLast(sandbox, [afterTest, afterFile]);
}

/** Jest runs `after` hooks in the order of their definition, and the file's own must still find its libraries open. */
function keepLast(sandbox: Sandbox, ours: unknown[]): void {
  const symbol = Object.getOwnPropertySymbols(sandbox).find(
    ({ description }) => description === 'JEST_STATE_SYMBOL',
  );
  const hooks = symbol && (Reflect.get(sandbox, symbol) as CircusState | undefined)?.rootDescribeBlock?.hooks;
  if (!hooks) return;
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
