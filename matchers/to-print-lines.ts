import { losslessText, oneOf, plural, show, splitLines, streamRule, type Tolerance } from '../harness';
import type { Matcher } from './assertion';
import type { MatcherContext } from './context';
import { isExpectedText, matchesText } from './expected';
import { Alignment } from './comparing/align';
import { findInOrder } from './comparing/line-matching';
import { describeExpected, describeReceived, quote } from './messages/comparison';
import { diffTexts } from './messages/diff';
import { pairUp } from './comparing/pair-up';
import type { ExpectedText, LinesOptions } from './types';

const MOST_LISTED = 10;
/** Fewer than usual, because each may run a RegExp or a matcher. */
const MOST_COMPARISONS = 1e6;
const RULES = { order: oneOf('exact', 'subsequence', 'any', 'subset'), stream: streamRule };

interface Comparison {
  readonly context: MatcherContext;
  readonly tolerance: Tolerance | undefined;
  readonly expected: ExpectedText[];
  readonly lines: string[];
  readonly stream: string;
  /** The stream for a message. */
  readonly shown: () => string;
}

export const toPrintLines: Matcher = (assertion, args) => {
  assertion.parameter = 'lines';
  const [[expected], options] = assertion.takeOptions<LinesOptions>(args, 1, RULES);
  const { order = 'exact', stream = 'stdout' } = options ?? {};
  if (!Array.isArray(expected) || !Array.from(expected).every(isExpectedText)) {
    return assertion.refuse(
      `The lines must be a list of strings, RegExps or asymmetric matchers, not ${show(expected)}.`,
    );
  }
  const withNewline: unknown = expected.find((line) => typeof line === 'string' && line.includes('\n'));
  if (withNewline)
    assertion.refuse(`No line can match ${show(withNewline)}. Give lines without their newlines.`);
  if ((order === 'subsequence' || order === 'subset') && expected.length === 0)
    assertion.refuse(`An empty list is a ${order} of any output.`);

  const output = assertion.output(options);
  assertion.requireStream(output, stream);
  const { context, tolerance } = assertion;
  const shown = () => losslessText(output, stream);
  const comparison = {
    context,
    tolerance,
    expected: expected as ExpectedText[],
    lines: splitLines(output[stream]),
    stream,
    shown,
  };
  const explain = { exact, subsequence, any, subset }[order](comparison);
  assertion.requireSeenIfSilent(output, !explain, output[stream]);
  return assertion.verdict(!explain, { output, stream, lacksText: explain !== undefined }, () => {
    if (explain) return explain();
    const wanted = list(comparison.expected, (item) => describeExpected(context, item));
    return `Expected not to find these lines (order: ${order}):\n${wanted}\n${describeReceived(context, shown(), stream)}`;
  });
};

/** Each order returns how to explain a mismatch, or nothing for a match. */
type Mismatch = (() => string) | undefined;

function exact({ context, tolerance, expected, lines, stream, shown }: Comparison): Mismatch {
  const fits = (item: ExpectedText, index: number) =>
    index < lines.length && matchesText(item, lines[index] ?? '', tolerance);
  if (expected.length === lines.length && expected.every(fits)) return undefined;
  return () => {
    const received = splitLines(shown());
    const alignment = new Alignment(expected.length, lines.length);
    alignment.fill((at, place) => fits(expected[at] ?? '', place), { left: MOST_COMPARISONS });
    const wanted = expected.map(
      (item, at) =>
        received[alignment.places[at] ?? -1] ??
        (typeof item === 'string' ? item : `(a line matching ${context.utils.stringify(item)})`),
    );
    const [expectedText = '', receivedText = ''] = [wanted, received].map((all) =>
      all.map((line) => `${line}\n`).join(''),
    );
    return diffTexts(context, expectedText, receivedText, {
      labels: [`Expected ${stream}`, `Received ${stream}`],
      tolerance,
    });
  };
}

function subsequence({ context, tolerance, expected, lines, stream, shown }: Comparison): Mismatch {
  const { found, next } = findInOrder(expected, lines, tolerance);
  const missing = expected[found];
  if (missing === undefined) return undefined;
  return () => {
    const where = found > 0 ? ` after line ${next}` : '';
    const earlier = lines.findIndex((line) => matchesText(missing, line, tolerance));
    return (
      `Found ${found} of ${plural(expected.length, 'line')} in order. Missing${where}: ${describeExpected(context, missing)}` +
      `${earlier < 0 ? '' : `, which is on line ${earlier + 1}`}\n\n${describeReceived(context, shown(), stream)}`
    );
  };
}

function any({ context, tolerance, expected, lines, stream }: Comparison): Mismatch {
  const { missing, extra } = pairUp(expected, lines, tolerance);
  if (missing.length + extra.length === 0) return undefined;
  return () =>
    [
      missing.length > 0 &&
        `Missing from ${stream}:\n${list(missing, (item) => describeExpected(context, item))}`,
      extra.length > 0 &&
        `Not expected on ${stream}:\n${list(extra, (line) => context.utils.RECEIVED_COLOR(quote(line)))}`,
    ]
      .filter(Boolean)
      .join('\n\n');
}

function subset({ context, tolerance, expected, lines, stream, shown }: Comparison): Mismatch {
  const { missing } = pairUp(expected, lines, tolerance);
  if (missing.length === 0) return undefined;
  return () =>
    `Missing from ${stream}:\n${list(missing, (item) => describeExpected(context, item))}\n\n` +
    describeReceived(context, shown(), stream);
}

function list<Item>(items: Item[], describe: (item: Item) => string): string {
  const more = items.length > MOST_LISTED ? [`… and ${plural(items.length - MOST_LISTED, 'other')}`] : [];
  return [...items.slice(0, MOST_LISTED).map(describe), ...more].map((line) => `  ${line}`).join('\n');
}
