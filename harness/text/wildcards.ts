const ANY_TEXT = '[..]';
const ANY_LINES = '...';

/** Whether `text` fits `pattern`, in which `[..]` is any text within a line and a line of `...` any lines. */
export function matchesPattern(pattern: string, text: string): boolean {
  const patternLines = pattern.split('\n');
  // A closing `...` takes all the rest, with or without a final newline.
  if (patternLines.at(-1) === '' && patternLines.at(-2) === ANY_LINES) patternLines.pop();
  const lines = text.split('\n');
  const blocks: string[][][] = [[]];
  for (const line of patternLines) {
    if (line === ANY_LINES) blocks.push([]);
    else blocks.at(-1)?.push(line.split(ANY_TEXT));
  }
  const fitsAt = (block: string[][], start: number) =>
    block.every((pieces, offset) => fitsLine(pieces, lines[start + offset] ?? ''));
  return fitsInOrder(blocks, lines.length, fitsAt, (block, from) => {
    for (let start = from; start + block.length <= lines.length; start++)
      if (fitsAt(block, start)) return start;
    return -1;
  });
}

/**
 * Rewrites `pattern` so that it fits `text`, and keeps each wildcard that still does. Comparing the result
 * with `pattern` shows just the lines that do not fit.
 */
export function refitPattern(pattern: string, text: string): string {
  const patternLines = pattern.split('\n');
  const lines = text.split('\n');
  const pieces = patternLines.map((line) => line.split(ANY_TEXT));
  const fits = (at: number, index: number) =>
    at < pieces.length &&
    index < lines.length &&
    patternLines[at] !== ANY_LINES &&
    fitsLine(pieces[at] ?? [], lines[index] ?? '');
  const result: string[] = [];
  let [at, index] = [0, 0];
  while (index < lines.length) {
    if (patternLines[at] === ANY_LINES) {
      result.push(ANY_LINES);
      while (patternLines[at] === ANY_LINES) at++;
      index = endOfGap(patternLines, at, index, lines.length, fits);
    } else if (fits(at, index)) {
      result.push(patternLines[at++] ?? '');
      index++;
    } else {
      const [dropped, added] = realign(patternLines, at, index, fits);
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
      if (patternLines[at + dropped] === ANY_LINES) {
        if (added >= dropped) return [dropped, dropped];
        break;
      }
    }
  }
  return [1, 1];
}

/** Where the lines after a `...` take up again: the first place at which the most of them fit. */
function endOfGap(patternLines: string[], at: number, from: number, lineCount: number, fits: Fits): number {
  const nextGap = patternLines.indexOf(ANY_LINES, at);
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

function fitsLine(pieces: string[], line: string): boolean {
  if (pieces.length === 1) return pieces[0] === line;
  return fitsInOrder(
    pieces,
    line.length,
    (piece, start) => line.startsWith(piece, start),
    (piece, from) => line.indexOf(piece, from),
  );
}

/**
 * Whether `parts`, with a wildcard between each two, cover something of `length`. The first and last are
 * anchored, and the earliest place for each other one is always the best, so nothing is ever retried.
 */
function fitsInOrder<Part extends { length: number }>(
  parts: Part[],
  length: number,
  fitsAt: (part: Part, start: number) => boolean,
  find: (part: Part, from: number) => number,
): boolean {
  const [first, ...middle] = parts;
  const last = middle.pop();
  if (first === undefined || first.length > length || !fitsAt(first, 0)) return false;
  if (last === undefined) return first.length === length;
  let position = first.length;
  for (const part of middle) {
    const start = find(part, position);
    if (start < 0) return false;
    position = start + part.length;
  }
  return position <= length - last.length && fitsAt(last, length - last.length);
}
