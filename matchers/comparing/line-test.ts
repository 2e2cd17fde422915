import { fitsInOrder } from './in-order';
import type { Tolerance } from '../../harness';
import {
  linesAgree,
  numbersAgree,
  toSkeleton,
  valuesAgree,
  withoutEndBlanks,
  type Skeleton,
} from './numbers';

export const ANY_TEXT = '[..]';

/** A shorter line is split faster than it is looked up among a million. */
const WORTH_REMEMBERING = 200;

/** How an expectation is read. */
export interface LineRules {
  readonly wildcards: boolean;
  readonly tolerance?: Tolerance | undefined;
}

/** Returns a test of whether an expected line fits a line of the text. Lines that are slow to take apart are remembered. */
export function lineTest({ wildcards, tolerance }: LineRules): (expected: string, line: string) => boolean {
  const piecesOf = remembering((expected) => expected.split(ANY_TEXT));
  const skeletonOf = remembering(toSkeleton);
  return (expected, line) => {
    const firstWildcard = wildcards ? expected.indexOf(ANY_TEXT) : -1;
    if (firstWildcard < 0) {
      return (
        expected === line ||
        (tolerance !== undefined && linesAgree(skeletonOf(expected), skeletonOf(line), tolerance))
      );
    }
    if (!tolerance && !line.startsWith(expected.slice(0, firstWildcard))) return false;
    const pieces = expected.length > WORTH_REMEMBERING ? piecesOf(expected) : expected.split(ANY_TEXT);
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
  const fitsAt = (part: (typeof parts)[number], start: number) => {
    const { text, core, numbers } = part;
    const first = numbersBefore[start] ?? 0;
    const next = line.numbers[first + numbers.length];
    const endsInPadding =
      core !== text &&
      line.text.startsWith(`${core}\n`, start) &&
      (next?.mayShift || next?.padding.startsWith(text.slice(core.length)));
    if (!line.text.startsWith(text, start) && !endsInPadding) return false;
    return numbers.every((number, index) => {
      const found = line.numbers[first + index];
      // The wildcard before a part takes any further blanks.
      const followsWildcard = index === 0 && part !== parts[0] && text.startsWith('\n');
      return followsWildcard && found?.padding.endsWith(number.padding)
        ? valuesAgree(number, found, tolerance)
        : numbersAgree(number, found, tolerance);
    });
  };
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
