import { AsyncLocalStorage } from 'node:async_hooks';
import type { Settings } from '../../base/options/settings';
import { CapturedOutput, describeOutput } from '../../base/output/output';
import { markForeign } from '../../base/test-file/entry-points';
import { never } from '../../base/test-file/attempt';
import { findOwner, type Cleanup, type TestFile } from '../../base/test-file/test-file';
import { assertInputFits, assertRunnable } from './capture';
import { assertAwaited, finish, finishAfter } from './finish';
import type { OpenCapture } from './open-capture';
import { captureStack } from './start-up';

/** A line in which captures wait. Each capture has its own for those nested in it, which cannot wait for it. */
interface Queue {
  last: Promise<void>;
  readonly parent?: Queue;
  isOver?: boolean;
}

const NOBODY = Promise.resolve();
const outermost: Queue = { last: NOBODY };
const enclosing = new AsyncLocalStorage<Queue>();
let pending = 0;

export async function captureAsync<Value>(
  testFile: TestFile,
  action: () => Value,
  settings: Settings,
): Promise<CapturedOutput & { value: Awaited<Value> }> {
  assertRunnable(action);
  assertInputFits(testFile, settings);
  const owner = findOwner(testFile);
  let parent = enclosing.getStore() ?? outermost;
  while (parent.isOver) parent = parent.parent ?? outermost;
  const own: Queue = { last: Promise.resolve(), parent };
  const turn = parent.last;
  let passTurn = (): void => undefined;
  const done = new Promise<void>((resolve) => (passTurn = resolve));
  // One that is abandoned while it waits must not let later ones past those before it.
  parent.last = turn.then(() => done).then(() => own.last);

  let capture: OpenCapture | undefined;
  const end = () => {
    own.isOver = true;
    testFile.cleanups.delete(cleanup);
    passTurn();
    if (--pending > 0) return;
    // While it is enabled, every promise in the process pays for it.
    enclosing.disable();
    // A promise holds the async storage of the test that made it, and so that file's globals.
    outermost.last = NOBODY;
  };
  const cleanup: Cleanup = {
    owner,
    dispose() {
      end();
      const printed = capture && describeOutput(CapturedOutput.of(captureStack().stop(capture), settings));
      return `A captureAsync had not finished when its test ended. Await it, or see why it hangs.${capture ? captureStack().asyncCalls.congestion : ''}${printed ?? ''}`;
    },
  };
  pending++;
  testFile.cleanups.add(cleanup);

  await turn;
  let outcome: { value: Awaited<Value> } | { error: unknown };
  try {
    if (own.isOver) return await never();
    capture = captureStack().start(testFile, settings, { isAsynchronous: true });
    outcome = { value: await enclosing.run(own, action) };
  } catch (error) {
    outcome = { error: capture ? markForeign(error) : error };
  }
  if (own.isOver) return never();
  end();
  if ('error' in outcome) throw capture ? finishAfter(capture, outcome.error) : outcome.error;
  const output = finish(capture as OpenCapture, outcome);
  assertAwaited(output);
  return output;
}
