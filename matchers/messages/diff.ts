import { countNewlines, plural, shorten, visible, type Tolerance } from '../../harness';
import { Alignment, type Region } from '../comparing/align';
import { describeDifferences } from '../comparing/numbers';
import type { MatcherContext } from '../context';
import { shortenChanged } from './long-lines';

const CONTEXT_LINES = 3;
/** Of each of the two texts. */
const MOST_CHANGED_LINES = 300;
const MOST_NUMBERS = 10;
/** A runaway output has more lines than an array should. */
const MOST_SURPLUS_LINES = 2e6;

export interface DiffOptions {
  readonly labels: readonly [expected: string, received: string];
  /** For text that has been made visible already. */
  readonly isVisible?: boolean;
  /** With one, the message says how far apart the numbers are. */
  readonly tolerance?: Tolerance | undefined;
}

/** A hole in the alignment, with as many of its lines as are shown. */
interface Change extends Region {
  readonly removed: string[];
  readonly added: string[];
}

/** A diff in the form of Jest's, whose own has no bound in time or size. */
export function diffTexts(
  { utils }: MatcherContext,
  expected: string,
  received: string,
  { labels, isVisible, tolerance }: DiffOptions,
): string {
  const wanted = expected.split('\n');
  const found = received.split('\n', wanted.length + MOST_SURPLUS_LINES);
  if (wanted.at(-1) === '' && found.at(-1) === '') for (const lines of [wanted, found]) lines.pop();
  const { changes, counts, isCut } = findChanges(wanted, found);
  if (!changes[0]) return 'The two texts have no visible difference.';

  const row = (sign: string, line: string) =>
    `${sign} ${isVisible ? line : visible(line)}`.replace(/^ ?(.?) $/, '$1');
  const unchanged = (start: number, end: number) =>
    wanted.slice(start, end).map((line) => row(' ', shorten(line)));
  const hunks = groupNearby(changes);
  const body = hunks.flatMap((hunk) => {
    const [first, last] = [hunk[0], hunk.at(-1)] as [Change, Change];
    const before = Math.min(CONTEXT_LINES, first.expectedStart);
    const after =
      isCut && last === changes.at(-1) ? 0 : Math.min(CONTEXT_LINES, wanted.length - last.expectedEnd);
    const span = (start: number, end: number) => `${start - before + 1},${end - start + before + after}`;
    const mark = `@@ -${span(first.expectedStart, last.expectedEnd)} +${span(first.receivedStart, last.receivedEnd)} @@`;
    return [
      ...(hunks.length > 1 ? [mark] : []),
      ...hunk.flatMap(({ expectedStart, removed, added }, index) => [
        ...unchanged(hunk[index - 1]?.expectedEnd ?? expectedStart - before, expectedStart),
        ...removed.map((line) => utils.EXPECTED_COLOR(row('-', shortenChanged(line, added)))),
        ...added.map((line) => utils.RECEIVED_COLOR(row('+', shortenChanged(line, removed)))),
      ]),
      ...unchanged(last.expectedEnd, last.expectedEnd + after),
    ];
  });

  const title = (sign: string, side: 0 | 1) =>
    `${sign} ${labels[side].padEnd(Math.max(labels[0].length, labels[1].length))}  ${sign} ${isCut ? 'at least ' : ''}${counts[side]}`;
  const notes = [
    changes[0].expectedStart > CONTEXT_LINES &&
      `The first difference is on line ${(changes[0].expectedStart + 1).toLocaleString('en-US')}.`,
    isCut &&
      `More differs further on: a diff shows ${MOST_CHANGED_LINES} changed lines of each text. ` +
        `Expected ${plural(countNewlines(expected), 'line')}, received ${plural(countNewlines(received), 'line')}.`,
  ];
  return [
    `${utils.EXPECTED_COLOR(title('-', 0))}\n${utils.RECEIVED_COLOR(title('+', 1))}`,
    body.join('\n'),
    tolerance && explainNumbers(changes, tolerance),
    notes.filter(Boolean).join(' '),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function findChanges(wanted: string[], found: string[]) {
  const alignment = new Alignment(wanted.length, found.length).fill(
    (at, place) => wanted[at] === found[place],
  );
  const [changes, counts]: [Change[], [number, number]] = [[], [0, 0]];
  for (const hole of alignment.holes()) {
    const take = (lines: string[], start: number, end: number, side: 0 | 1) => {
      const taken = lines.slice(start, Math.min(end, start + MOST_CHANGED_LINES - counts[side]));
      counts[side] += taken.length;
      return taken;
    };
    const removed = take(wanted, hole.expectedStart, hole.expectedEnd, 0);
    const added = take(found, hole.receivedStart, hole.receivedEnd, 1);
    const [expectedEnd, receivedEnd] = [
      hole.expectedStart + removed.length,
      hole.receivedStart + added.length,
    ];
    if (removed.length + added.length > 0)
      changes.push({ ...hole, expectedEnd, receivedEnd, removed, added });
    if (expectedEnd < hole.expectedEnd || receivedEnd < hole.receivedEnd)
      return { changes, counts, isCut: true };
  }
  return { changes, counts, isCut: false };
}

function groupNearby(changes: Change[]): Change[][] {
  const hunks: Change[][] = [];
  for (const [index, change] of changes.entries()) {
    if (change.expectedStart - (changes[index - 1]?.expectedEnd ?? -Infinity) > 2 * CONTEXT_LINES)
      hunks.push([]);
    hunks.at(-1)?.push(change);
  }
  return hunks;
}

function explainNumbers(changes: Change[], tolerance: Tolerance): string {
  const sentences = changes.flatMap(({ expectedStart, removed, added }) =>
    removed.flatMap((line, index) =>
      describeDifferences(line, added[index] ?? '', tolerance).map(
        (sentence) => `  line ${expectedStart + index + 1}: ${shorten(sentence)}`,
      ),
    ),
  );
  const bounds = Object.entries(tolerance).flatMap(([kind, bound]) => (bound ? `${kind} ${bound}` : []));
  if (sentences.length === 0) return '';
  const more = sentences.length > MOST_NUMBERS ? '\n  … and more' : '';
  return `Outside the tolerance (${bounds.join(', ') || 0}):\n${sentences.slice(0, MOST_NUMBERS).join('\n')}${more}`;
}
