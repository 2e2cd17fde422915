import { countNewlines, nthNewline, plural, shorten, visible, type Tolerance } from '../../harness';
import { describeDifferences } from '../comparing/numbers';
import type { MatcherContext } from '../context';

const CONTEXT_LINES = 3;
const MOST_DIFFERING_LINES = 25;
const MOST_NUMBERS = 10;
const BLOCK = 4096;

export interface DiffOptions {
  readonly labels: readonly [expected: string, received: string];
  /** For text that has been made visible already. */
  readonly isVisible?: boolean;
  /** With one, the message says how far apart the numbers are. */
  readonly tolerance?: Tolerance | undefined;
}

/**
 * A diff of bounded size, in time linear in the texts: only a window at the first difference goes to
 * Jest's diff, which is quadratic where much differs.
 */
export function diffTexts(
  context: MatcherContext,
  expected: string,
  received: string,
  options: DiffOptions,
): string {
  const first = commonLength(expected, received, 'start');
  const lineStart = first === 0 ? 0 : expected.lastIndexOf('\n', first - 1) + 1;
  const commonEnd = commonLength(expected.slice(first), received.slice(first), 'end');
  let start = lineStart;
  for (let count = 0; count < CONTEXT_LINES && start > 0; count++) {
    start = start < 2 ? 0 : expected.lastIndexOf('\n', start - 2) + 1;
  }
  const focusLine = countNewlines(expected, start, lineStart);

  const windowOf = (text: string) => {
    const limit = nthNewline(text, MOST_DIFFERING_LINES + CONTEXT_LINES, lineStart);
    const natural = nthNewline(text, CONTEXT_LINES + 1, text.length - commonEnd);
    const end = Math.min(...[limit, natural].map((index) => (index < 0 ? text.length : index + 1)));
    return { part: text.slice(start, end), isCut: end < text.length - commonEnd };
  };
  const windows = [windowOf(expected), windowOf(received)];
  const bothEndInNewline =
    windows.every(({ part }) => part.endsWith('\n') || part === '') &&
    windows.every(({ part }) => part !== '\n');
  const [expectedPart, receivedPart] = windows.map(({ part }) =>
    (bothEndInNewline ? part.slice(0, -1) : part)
      .split('\n')
      .map((line, index) => shorten(line, index === focusLine ? first - lineStart : undefined))
      .map((line) => (options.isVisible ? line : visible(line)))
      .join('\n'),
  );
  const [aAnnotation, bAnnotation] = options.labels;
  const diff = context.utils.diff(expectedPart, receivedPart, {
    aAnnotation,
    bAnnotation,
    includeChangeCounts: true,
  });

  const notes = [];
  if (start > 0)
    notes.push(
      `The first difference is on line ${(countNewlines(expected, 0, lineStart) + 1).toLocaleString('en-US')}.`,
    );
  if (windows.some(({ isCut }) => isCut)) {
    notes.push(
      `More differs further on: expected ${plural(countNewlines(expected), 'line')}, received ${plural(countNewlines(received), 'line')}.`,
    );
  }
  const [wanted = '', found = ''] = windows.map(({ part }) => part);
  const numbers =
    options.tolerance && explainNumbers(wanted, found, countNewlines(expected, 0, start), options.tolerance);
  return [diff, numbers, notes.join(' ')].filter(Boolean).join('\n\n');
}

function explainNumbers(
  expected: string,
  received: string,
  linesBefore: number,
  tolerance: Tolerance,
): string {
  const lines = received.split('\n');
  const sentences = expected
    .split('\n')
    .flatMap((line, index) =>
      describeDifferences(line, lines[index] ?? '', tolerance).map(
        (sentence) => `  line ${linesBefore + index + 1}: ${shorten(sentence)}`,
      ),
    );
  const bounds = Object.entries(tolerance).flatMap(([kind, bound]) => (bound ? `${kind} ${bound}` : []));
  if (sentences.length === 0) return '';
  return `Outside the tolerance (${bounds.join(', ') || 0}):\n${sentences.slice(0, MOST_NUMBERS).join('\n')}`;
}

/** The length of what two texts share at one end. */
function commonLength(one: string, other: string, end: 'start' | 'end'): number {
  const most = Math.min(one.length, other.length);
  const part = (text: string, from: number, size: number) =>
    end === 'start'
      ? text.slice(from, from + size)
      : text.slice(text.length - from - size, text.length - from);
  let length = 0;
  for (const size of [BLOCK, 1]) {
    while (length + size <= most && part(one, length, size) === part(other, length, size)) length += size;
  }
  return length;
}
