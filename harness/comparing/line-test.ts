import { fitsInOrder } from './in-order';
import {
  linesAgree,
  numbersAgree,
  toSkeleton,
  withoutEndBlanks,
  type Skeleton,
  type Tolerance,
} from './numbers';

export const ANY_TEXT = '[..]';

/** How an expectation is read. */
export interface Reading {
  readonly wildcards: boolean;
  readonly tolerance?: Tolerance | undefined;
}

/** Returns a test of whether an expected line fits a line of the text. Each line is taken apart only once. */
export function lineTest({ wildcards, tolerance }: Reading): (expected: string, line: string) => boolean {
  const piecesOf = remembering((expected) => expected.split(ANY_TEXT));
  const skeletonOf = remembering(toSkeleton);
  return (expected, line) => {
    if (!wildcards || !expected.includes(ANY_TEXT)) {
      return (
        expected === line ||
        (tolerance !== undefined && linesAgree(skeletonOf(expected), skeletonOf(line), tolerance))
      );
    }
    const pieces = piecesOf(expected);
    const fitsExactly = fitsInOrder(
      pieces,
      line.length,
      (piece, start) => line.startsWith(piece, start),
      (piece, from) => line.indexOf(piece, from),
    );
    return (
      fitsExactly ||
      (tolerance !== undefined && fitsWithin(pieces.map(skeletonOf), skeletonOf(line), tolerance))
    );
  };
}

function fitsWithin(pieces: Skeleton[], line: Skeleton, tolerance: Tolerance): boolean {
  const numbersBefore = new Int32Array(line.text.length + 1);
  for (let at = 0; at < line.text.length; at++)
    numbersBefore[at + 1] = (numbersBefore[at] ?? 0) + Number(line.text[at] === '\n');
  // Blanks before a wildcard are gone from the line if the wildcard starts with a number.
  const parts = pieces.map(({ text, numbers }, index) => {
    const core = index === pieces.length - 1 ? text : withoutEndBlanks(text);
    return { text, core, numbers, length: core.length };
  });
  const fitsAt = ({ text, core, numbers }: (typeof parts)[number], start: number) =>
    (line.text.startsWith(text, start) || (line.text.startsWith(`${core}\n`, start) && core !== text)) &&
    numbers.every((number, index) =>
      numbersAgree(number, line.numbers[(numbersBefore[start] ?? 0) + index] ?? '', tolerance),
    );
  return fitsInOrder(parts, line.text.length, fitsAt, (part, from) => {
    for (let start = from; start + part.length <= line.text.length; start++)
      if (fitsAt(part, start)) return start;
    return -1;
  });
}

function remembering<Value>(make: (key: string) => Value): (key: string) => Value {
  const made = new Map<string, Value>();
  return (key) => {
    const value = made.get(key) ?? make(key);
    made.set(key, value);
    return value;
  };
}
