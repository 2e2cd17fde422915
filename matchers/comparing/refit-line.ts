import { distance } from 'fastest-levenshtein';
import type { Effort, Test } from './align';
import { ANY_TEXT } from './line-test';
import { Placement } from './placement';

/** The least `likeness` of a line and what it has become. */
export const ALIKE = 0.5;

const WORD = /\p{L}+|\d+(?:\.\d+)*|[^]/gu;
const BESIDE_WILDCARD = /(?<=\[\.\.\])[\p{L}\d]+|(?<![\p{L}\d])[\p{L}\d]+(?=\[\.\.\])/gu;
/** What the alignment of a word costs, in comparisons. */
const EFFORT_PER_WORD = 20;

/** The texts between the wildcards of `expected`, rewritten so that `line` fits. */
export function refitLine(expected: string, line: string, effort: Effort): string[] {
  // A wildcard may stand for a part of a word, as in tmp[..].
  const edges = new RegExp(`(${expected.match(BESIDE_WILDCARD)?.join('|') ?? '\n'})`);
  const wordsOf = (text: string) => text.split(edges).flatMap((part) => part.match(WORD) ?? []);
  const pattern = expected.split(ANY_TEXT).flatMap((piece) => [ANY_TEXT, ...wordsOf(piece)]);
  pattern.shift();
  const words = wordsOf(line);
  effort.left -= EFFORT_PER_WORD * (pattern.length + words.length);
  const placement = new Placement(pattern, ANY_TEXT, words.length);
  const isSame: Test = (at, place) => pattern[at] === words[place];
  placement.placeBlocks(isSame, effort);
  placement.placeItems(isSame, effort);
  const pieces = [''];
  for (const part of placement.parts())
    pieces.push(
      part === 'gap' ? '' : pieces.pop() + words.slice(part.receivedStart, part.receivedEnd).join(''),
    );
  return pieces;
}

/** The share of `expected` that `line` still has, apart from what wildcards stand for. It is 0 once the effort is spent. */
export function likeness(expected: string, line: string, effort: Effort): number {
  if (effort.left <= 0) return 0;
  const fixed = expected.replaceAll(ANY_TEXT, '');
  const cost = (fixed.length * line.length) / 100;
  effort.left -= EFFORT_PER_WORD;
  if (fixed === '' || cost > effort.left) return 0;
  effort.left -= cost;
  const shared = (other: string) => Math.max(fixed.length, other.length) - distance(fixed, other);
  const share = (other: string) => shared(other) / Math.max(fixed.length, other.length);
  if (fixed === expected) return share(line);
  return shared(line) < ALIKE * fixed.length ? 0 : share(refitLine(expected, line, effort).join(''));
}
