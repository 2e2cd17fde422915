import { platform } from '../../../native';
import { mergesStreams, STREAMS } from '../../base/options/settings';
import { CapturedOutput, type Printed } from '../../base/output/output';
import type { TestFile } from '../../base/test-file/test-file';
import { captureOwn } from '../../capture/streams/capture';
import { captureStack } from '../../capture/streams/start-up';
import { lifecycleSettings } from '../../library/lifecycle';

const GIVEN_AWAY: Printed = { stdout: Buffer.alloc(0), stderr: Buffer.alloc(0), isGivenAway: true };

/** The open libraries of this process, each with the threads from before its load. */
const openLibraries = new Map<object, readonly number[]>();

/** Returns the function to call when the library is closed. */
export function noteOpen(library: object, earlierThreads: readonly number[]): () => void {
  openLibraries.set(library, earlierThreads);
  return () => openLibraries.delete(library);
}

/** Captures a library's load or teardown in this process, and takes no text of others from a capture that is open. */
export function captureLifecycle<Value>(
  testFile: TestFile,
  library: object,
  action: () => Value,
): { value: Value; printed: Printed } {
  const stack = captureStack();
  const { listener } = stack;
  const isShared = listener !== undefined && (stack.isInCall || mayHaveThreadsBeside(library));
  const leavesHelpers = listener && !isShared && [...stack.helpers].some(({ isFollowing }) => isFollowing);
  const settings = lifecycleSettings(testFile);
  const output = captureOwn(
    testFile,
    action,
    isShared
      ? { ...settings, merge: mergesStreams(listener.settings), tee: listener.settings.tee }
      : settings,
    { onlyFor: leavesHelpers ? 'process' : undefined },
  );
  const { printed } = CapturedOutput.originOf(output);
  if (!isShared || printed.stdout.length + printed.stderr.length === 0)
    return { value: output.value, printed };
  for (const stream of STREAMS) listener.accept(stream, printed[stream], false);
  return { value: output.value, printed: GIVEN_AWAY };
}

function mayHaveThreadsBeside(library: object): boolean {
  const threads = platform().threadIds();
  return [...openLibraries].some(
    ([other, earlier]) => other !== library && threads.some((id) => !earlier.includes(id)),
  );
}
