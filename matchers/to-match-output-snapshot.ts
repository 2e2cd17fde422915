import { excerpt, show, visible, type CaptureOptions } from '../harness';
import type { Assertion, Matcher, Verdict } from './assertion';
import { refitIfLoose } from './expected';
import { diffTexts } from './messages/diff';
import { formatSnapshot } from './snapshots/format';
import type { SnapshotPlace, SnapshotStore } from './snapshots/store';
import { placeOfVariant, variantRule } from './snapshots/variants';
import type { OutputSnapshotOptions } from './types';

export const toMatchOutputSnapshot: Matcher = (assertion, args) => {
  const [[hint], options] = assertion.takeOptions<OutputSnapshotOptions>(args, 1, { variant: variantRule });
  if (hint !== undefined) assertion.parameter = 'hint';
  if (hint !== undefined && typeof hint !== 'string')
    return assertion.refuse(`The hint must be a string, not ${show(hint)}.`);
  const place =
    options?.variant === undefined
      ? { isInline: false, hint }
      : placeOfVariant(assertion.snapshotStore(), hint, options.variant);
  return matchSnapshot(assertion, options, place);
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
  place: SnapshotPlace,
): Verdict {
  const store = assertion.snapshotStore();
  const output = assertion.output(options);
  if (output.stdout === '') assertion.requireAllSeen(output);
  const { tolerance } = assertion;
  const [exact, earlier] = [formatSnapshot(output), tolerance && store.peek(place).stored];
  // Lines that agree are given as they are stored, so the runner neither fails on them nor rewrites them.
  const text = earlier === undefined ? exact : refitIfLoose(earlier, exact, false, tolerance);
  const { pass, name, stored } = store.isFailingTest
    ? compareOnly(store, place, text)
    : store.match(place, text);
  return assertion.verdict(pass, { output, showsEnding: true }, () => {
    const title = `Snapshot name: \`${visible(name)}\``;
    if (stored === undefined)
      return `${title}\n\nThere is no such snapshot. ${store.notWritten}\n\nReceived:\n${excerpt(text, 20, false)}`;
    return `${title}\n\n${diffTexts(assertion.context, stored, text, { labels: ['Snapshot', 'Received'], isVisible: true, tolerance })}`;
  });
}

/** Matching the stored text with itself keeps it from being rewritten, or removed as obsolete. */
function compareOnly(
  store: SnapshotStore,
  place: SnapshotPlace,
  text: string,
): ReturnType<SnapshotStore['match']> {
  const { name, stored } = store.peek(place);
  if (stored !== undefined) store.match(place, stored);
  return { pass: stored === text, name, stored };
}
