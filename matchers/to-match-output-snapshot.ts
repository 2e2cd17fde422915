import { excerpt, show, visible, type CaptureOptions } from '../harness';
import type { Assertion, Matcher, Verdict } from './assertion';
import { diffTexts } from './messages/diff';
import { formatSnapshot } from './snapshots/format';
import { NOT_WRITTEN, SNAPSHOT_TEXT, snapshotContextOf } from './snapshots/state';

export const toMatchOutputSnapshot: Matcher = (assertion, args) => {
  const [[hint], options] = assertion.takeOptions(args, 1);
  if (hint !== undefined) assertion.parameter = 'hint';
  if (hint !== undefined && typeof hint !== 'string')
    return assertion.refuse(`The hint must be a string, not ${show(hint)}.`);
  return matchSnapshot(assertion, options, { isInline: false, hint });
};

/** The options come first, because Jest writes the snapshot over the first string or after all else. */
export const toMatchInlineOutputSnapshot: Matcher = (assertion, args) => {
  const last = args.at(-1);
  const stored = typeof last === 'string' ? last : undefined;
  if (stored !== undefined) assertion.parameter = 'snapshot';
  if (typeof args[0] === 'string' && args.length > 1)
    assertion.refuse('The options must come before the snapshot.');
  const [, options] = assertion.takeOptions(stored === undefined ? args : args.slice(0, -1), 0);
  // No line of the format starts with a blank, so any is indentation.
  return matchSnapshot(assertion, options, {
    isInline: true,
    inlineSnapshot: stored?.replace(/^[ \t]+/gm, ''),
  });
};

function matchSnapshot(
  assertion: Assertion,
  options: CaptureOptions | undefined,
  {
    isInline,
    hint,
    inlineSnapshot,
  }: { isInline: boolean; hint?: string | undefined; inlineSnapshot?: string | undefined },
): Verdict {
  const context = snapshotContextOf(assertion);
  const { snapshotState, testFailing = false, currentTestIdentity } = context;
  const output = assertion.output(options);
  if (output.stdout === '') assertion.requireAllSeen(output);
  const text = formatSnapshot(output);
  // As with Jest's own, a mismatch fails the test but lets it go on, so that -u sees every snapshot.
  if (!testFailing) context.dontThrow();
  const name = context.currentConcurrentTestName?.() ?? context.currentTestName ?? '';
  const { pass, key, expected } = snapshotState.match({
    testName: name && hint ? `${name}: ${hint}` : name,
    testIdentity: currentTestIdentity?.(),
    testFailing,
    received: { [SNAPSHOT_TEXT]: text },
    isInline,
    inlineSnapshot,
    error: context.error,
  });
  return assertion.verdict(pass, { output, showsEnding: true }, () => {
    const title = `Snapshot name: \`${visible(key)}\``;
    if (expected === undefined)
      return `${title}\n\nThere is no such snapshot. ${NOT_WRITTEN}\n\nReceived:\n${excerpt(text, 20, false)}`;
    return `${title}\n\n${diffTexts(assertion.context, expected, text, { labels: ['Snapshot', 'Received'], isVisible: true })}`;
  });
}
