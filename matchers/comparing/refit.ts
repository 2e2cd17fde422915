import { lineTest, type LineRules } from './line-test';
import { ANY_LINES } from './wildcards';

/** Stands for a wildcard line. No real line holds a newline. */
const GAP = '\n';

/**
 * Rewrites `pattern` so that it fits `text`, and keeps each line that still does. Comparing the result
 * with `pattern` shows just the lines that do not fit.
 */
export function refit(pattern: string, text: string, rules: LineRules): string {
  const patternLines = pattern
    .split('\n')
    .map((line) => (rules.wildcards && line === ANY_LINES ? GAP : line));
  const lines = text.split('\n');
  const fitsLine = lineTest(rules);
  const fits = (at: number, index: number) =>
    at < patternLines.length &&
    index < lines.length &&
    patternLines[at] !== GAP &&
    fitsLine(patternLines[at] ?? '', lines[index] ?? '');
  const result: string[] = [];
  let [at, index, misses] = [0, 0, 0];
  while (index < lines.length) {
    if (patternLines[at] === GAP) {
      result.push(ANY_LINES);
      while (patternLines[at] === GAP) at++;
      index = endOfGap(patternLines, at, index, lines.length, fits);
    } else if (fits(at, index)) {
      result.push(patternLines[at++] ?? '');
      index++;
      misses = 0;
    } else {
      // Where nothing fits for long, looking at every line would take many seconds.
      const looks = misses < REACH || misses % (REACH * 4) === 0;
      const [dropped, added] =
        looks || at >= patternLines.length ? realign(patternLines, at, index, fits) : [1, 1];
      misses++;
      result.push(...lines.slice(index, index + added));
      at += dropped;
      index += added;
    }
  }
  return result.join('\n');
}

type Fits = (patternIndex: number, lineIndex: number) => boolean;

/** How far `realign` looks, which keeps it linear in the length of the text. */
const REACH = 32;

/** The fewest pattern lines to drop and text lines to add, after which the two fit again. */
function realign(patternLines: string[], at: number, index: number, fits: Fits): [number, number] {
  if (at >= patternLines.length) return [0, 1];
  for (let distance = 1; distance <= REACH; distance++) {
    for (let dropped = 0; dropped <= distance; dropped++) {
      const added = distance - dropped;
      if (fits(at + dropped, index + added)) return [dropped, added];
      if (patternLines[at + dropped] === GAP) {
        if (added >= dropped) return [dropped, dropped];
        break;
      }
    }
  }
  return [1, 1];
}

/** Where the lines after a `...` take up again: the first place at which the most of them fit. */
function endOfGap(patternLines: string[], at: number, from: number, lineCount: number, fits: Fits): number {
  const nextGap = patternLines.indexOf(GAP, at);
  if (nextGap < 0) return Math.max(from, lineCount - (patternLines.length - at));
  const length = Math.min(nextGap - at, REACH);
  let [best, bestScore] = [from, 0];
  for (let start = from; start < lineCount && bestScore < length; start++) {
    let score = 0;
    for (let offset = 0; offset < length; offset++) if (fits(at + offset, start + offset)) score++;
    if (score > bestScore) [best, bestScore] = [start, score];
  }
  return best;
}
