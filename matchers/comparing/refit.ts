import { USUAL_EFFORT, type Effort, type Region, type Test } from './align';
import { ANY_TEXT, lineTest, type LineRules } from './line-test';
import { Placement } from './placement';
import { ALIKE, likeness, refitLine } from './refit-line';
import { ANY_LINES, linesOfPattern } from './wildcards';

export interface Refitted {
  readonly text: string;
  /** The numbers of the pattern's lines whose wildcards have given way to printed text. */
  readonly lost: number[];
  /** A printed line that is now in `text`, and would be read as a wildcard there. */
  readonly ambiguous: string | undefined;
}

/**
 * Rewrites `pattern` so that it fits `text`. It keeps each line that still does, and the wildcards of those that have
 * changed. Comparing the result with `pattern` shows just what does not fit.
 */
export function refit(pattern: string, text: string, rules: LineRules, mostEffort = USUAL_EFFORT): Refitted {
  const { wildcards } = rules;
  const expected = wildcards ? linesOfPattern(pattern) : pattern.split('\n');
  const lines = text.split('\n');
  // What follows a final newline stands for no line of the pattern, or a gap before that line would take all the rest.
  const end = wildcards && lines.at(-1) === '' ? lines.length - 1 : undefined;
  if (end !== undefined && expected.at(-1) !== '' && expected.at(-1) !== ANY_LINES) expected.push('');
  const fitsLine = lineTest(rules);
  const fits: Test = (at, place) =>
    (place !== end || at === expected.length - 1) && fitsLine(expected[at] ?? '', lines[place] ?? '');
  const placement = new Placement(expected, wildcards ? ANY_LINES : undefined, lines.length);
  placement.placeBlocks(fits, { left: mostEffort });
  // An empty line could be any of many, so it goes with a neighbour.
  const fitsFirmly: Test = (at, place) =>
    fits(at, place) && (expected[at] !== '' || fits(at - 1, place - 1) || fits(at + 1, place + 1));
  placement.placeItems(fitsFirmly, { left: mostEffort });
  const changed = placement.alignment.places.map((place) => Number(place < 0));
  if (wildcards) {
    const isClosest = closestLines(expected, lines, placement.alignment.holes(), { left: mostEffort });
    placement.placeItems(isClosest, { left: mostEffort });
  }

  const [result, lost, effort]: [string[], number[], Effort] = [[], [], { left: mostEffort }];
  let ambiguous: string | undefined;
  let hasPrinted = false;
  const takePrinted = (line: string, old = '') => {
    hasPrinted = true;
    const keeps = wildcards && old.includes(ANY_TEXT) && likeness(old, line, effort) >= ALIKE;
    const pieces = keeps ? refitLine(old, line, effort) : [line];
    const written = pieces.join(ANY_TEXT);
    if (wildcards && (written === ANY_LINES || pieces.some((piece) => piece.includes(ANY_TEXT))))
      ambiguous ??= line;
    result.push(written);
    return pieces.length;
  };
  let endsInGap = false;
  for (const part of placement.parts()) {
    if (part === 'gap') {
      result.push(ANY_LINES);
      endsInGap = true;
      continue;
    }
    const { expectedStart, expectedEnd, receivedStart, receivedEnd, isPair } = part;
    endsInGap &&= receivedEnd === receivedStart;
    for (
      let at = expectedStart, place = receivedStart;
      at < expectedEnd || place < receivedEnd;
      at++, place++
    ) {
      const old = at < expectedEnd ? expected[at] : undefined;
      if (isPair && !changed[at]) {
        result.push(old ?? '');
        continue;
      }
      const pieces = place < receivedEnd ? takePrinted(lines[place] ?? '', old) : 0;
      if (
        wildcards &&
        (old === ANY_LINES || (old?.includes(ANY_TEXT) && (pieces < 2 || pieces < piecesIn(old))))
      )
        lost.push(at + 1);
    }
  }
  if (endsInGap && pattern.endsWith('\n')) result.push('');
  // A line that is gone has lost nothing, unless it may have moved.
  const isLoss = (number: number) => hasPrinted || expected[number - 1] === ANY_LINES;
  return { text: result.join('\n'), lost: lost.filter(isLoss), ambiguous };
}

const piecesIn = (line: string) => line.replace(/(?:\[\.\.\])+/g, '\n').split('\n').length;

/** A test of whether a line is, of all in its hole, the most like an expected one. */
function closestLines(expected: string[], lines: string[], holes: Iterable<Region>, effort: Effort): Test {
  const closest = new Map<number, Set<number>>();
  for (const { expectedStart, expectedEnd, receivedStart, receivedEnd } of holes) {
    if (effort.left <= 0) break;
    // Lines that have all changed in place need no search, which is quadratic.
    const isInPlace =
      expectedEnd - expectedStart === receivedEnd - receivedStart &&
      expected
        .slice(expectedStart, expectedEnd)
        .every(
          (line, step) =>
            line !== ANY_LINES && likeness(line, lines[receivedStart + step] ?? '', effort) >= ALIKE,
        );
    for (let at = expectedStart; at < expectedEnd; at++) {
      const line = expected[at] ?? '';
      if (line === ANY_LINES || line === '') continue;
      const places = isInPlace
        ? [receivedStart + at - expectedStart]
        : mostAlike(line, lines, receivedStart, receivedEnd, effort);
      if (!places) break;
      closest.set(at, new Set(places));
    }
  }
  return (at, place) => closest.get(at)?.has(place) ?? false;
}

/** What stands before the value in `name: value`, `name = value` or `name ... value`, if it is half of the line or more. */
function labelOf(line: string): string | undefined {
  const textIn = (part: string) => part.replaceAll(ANY_TEXT, '').length;
  const label = /^.*(?::(?=\s)|=|\.{3})/.exec(line)?.[0];
  return label !== undefined && textIn(label) >= ALIKE * textIn(line) ? label : undefined;
}

/**
 * A line with the same label comes before all others: `test a: ok` has become `test a: FAILED`, not `test b: ok`.
 * Gives nothing if the effort runs out, because what was not looked at may be closer.
 */
function mostAlike(
  line: string,
  lines: string[],
  start: number,
  end: number,
  effort: Effort,
): number[] | undefined {
  let [best, places] = [ALIKE, [] as number[]];
  const [label, fits] = [labelOf(line), lineTest({ wildcards: true })];
  for (let place = start; place < end; place++) {
    const printed = lines[place] ?? '';
    const hasLabel = label !== undefined && fits(label + ANY_TEXT, printed);
    const score = likeness(line, printed, effort) + Number(hasLabel);
    if (effort.left <= 0) return undefined;
    if (score > best) [best, places] = [score, []];
    if (score === best) places.push(place);
  }
  return places;
}
