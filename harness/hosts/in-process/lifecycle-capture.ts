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
  const { isInCall } = stack;
  const haveThreadsPrinted = listener && platform().watchThreads(threadsBeside(library));
  const leavesHelpers = listener && [...stack.helpers].some(({ isFollowing }) => isFollowing);
  const output = captureOwn(testFile, action, lifecycleSettings(testFile), {
    onlyFor: leavesHelpers ? 'process' : undefined,
  });
  const { printed } = CapturedOutput.originOf(output);
  const hasText = printed.stdout.length + printed.stderr.length > 0;
  if (!listener || !hasText || !(isInCall || haveThreadsPrinted?.())) return { value: output.value, printed };
  for (const stream of STREAMS)
    listener.accept(mergesStreams(listener.settings) ? 'stdout' : stream, printed[stream], false);
  return { value: output.value, printed: GIVEN_AWAY };
}

/** Those that have begun since another library was loaded. */
function threadsBeside(library: object): number[] {
  const others = [...openLibraries].filter(([other]) => other !== library);
  const threads = others.length > 0 ? platform().threadIds() : [];
  return threads.filter((id) => others.some(([, earlier]) => !earlier.includes(id)));
}
