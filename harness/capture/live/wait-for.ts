import { types } from 'node:util';
import { clearTimeout, now, setTimeout } from '../../../native';
import { captureStack } from '../streams/start-up';
import { checkOptions, show, streamRule, timeoutRule } from '../../base/options/rules';
import { mergesStreams } from '../../base/options/settings';
import { describeOutput, withOutput } from '../../base/output/output';
import { never } from '../../base/test-file/attempt';
import { Live } from './live-capture';
import type { WaitOptions } from './types';

export async function waitFor(live: Live, expected: unknown, options?: WaitOptions): Promise<string> {
  if (!types.isRegExp(expected) && (typeof expected !== 'string' || expected === '')) {
    throw new TypeError(`waitFor takes a string that is not empty, or a RegExp, not ${show(expected)}.`);
  }
  checkOptions(options, { stream: streamRule, timeout: timeoutRule });
  const { stream = 'stdout', timeout = 4000 } = options ?? {};
  if (stream === 'stderr' && mergesStreams(live.settings)) {
    throw new TypeError('With `merge` or `terminal`, stderr arrives as stdout. Wait on stdout.');
  }
  live.assertNotCutOff();
  const { matchedUpTo } = live.text;
  const start = matchedUpTo[stream];
  const deadline = now() + timeout;
  live.catchUp();
  for (;;) {
    const text = live.text.soFar(stream).slice(start);
    const end = endOfMatch(expected, text);
    if (end !== undefined) {
      matchedUpTo[stream] = Math.max(matchedUpTo[stream], start + end);
      return text.slice(0, end);
    }
    live.assertSound();
    if (live.isStopped || now() >= deadline) {
      const output = live.soFar();
      const when = live.isStopped ? 'before the capture stopped' : `within ${timeout} ms`;
      const arrived = describeOutput(output, 'So far on') || ' Nothing was printed.';
      const since = start > 0 ? ' after the previous match' : '';
      throw withOutput(
        new Error(
          `${show(expected)} did not appear on ${stream}${since} ${when}.${captureStack().asyncCalls.congestion}${arrived}`,
        ),
        output,
      );
    }
    await nextArrival(live, deadline);
    if (live.isCutOff) return never();
  }
}

function nextArrival(live: Live, deadline: number): Promise<void> {
  const { waiters } = live.text;
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      waiters.delete(wake);
      resolve();
    };
    // The regular flush finds a prompt that sits in a buffer.
    const timer = setTimeout(() => (live.catchUp(), wake()), Math.min(50, deadline - now()));
    waiters.add(wake);
  });
}

function endOfMatch(expected: string | RegExp, text: string): number | undefined {
  if (typeof expected === 'string') {
    const index = text.indexOf(expected);
    return index < 0 ? undefined : index + expected.length;
  }
  const match = new RegExp(expected).exec(text);
  return match ? match.index + match[0].length : undefined;
}
