import type { Tolerance } from '../../harness';

/** A line with a newline in the place of each number and of the blanks before it, and those numbers. */
export interface Skeleton {
  readonly text: string;
  readonly numbers: readonly Numeral[];
}

export interface Numeral {
  readonly text: string;
  /** Whether it is clearly a floating-point number. Two that are not are compared as text. */
  readonly isFloat: boolean;
  /** The blanks before it. */
  readonly padding: string;
  /** Whether those lie beside a floating-point number, whose width may vary. */
  readonly mayShift: boolean;
}

const WORD = String.raw`[\p{L}\p{N}_]`;
const MANTISSA = String.raw`\d+(?:\.\d+|\.(?=[ed][+-]?\d))?|(?<!\.)\.\d+`;
/** What touches a word, or a further dot and digit, is part of a name, a version or an address. After a name, a sign is an operator. */
const NUMBER = new RegExp(
  String.raw`(?:[+-](?<![\p{L}_]\p{N}*.))?(?<!${WORD}\.?)(?:(?:${MANTISSA})(?:[ed][+-]?\d+)?|nan(?:\((?:ind|snan)\))?|inf(?:inity)?)(?!\.?${WORD})`,
  'giu',
);
/** As `%g` prints it. Other digits around an `e` or a `d` may be hexadecimal. */
const BARE_EXPONENT = /^[+-]?\de[+-]\d{1,3}$/i;

export function toSkeleton(line: string): Skeleton {
  const numbers: Numeral[] = [];
  let [text, position] = ['', 0];
  for (const { 0: number, index } of line.matchAll(NUMBER)) {
    const before = withoutEndBlanks(line.slice(position, index));
    const isFloat = isClearlyFloat(number, line, index, before === ',' && numbers.at(-1)?.isFloat === true);
    const mayShift = isFloat || (before === '' && numbers.at(-1)?.isFloat === true);
    numbers.push({ text: number, isFloat, padding: line.slice(position + before.length, index), mayShift });
    text += `${before}\n`;
    position = index + number.length;
  }
  return { text: text + line.slice(position), numbers };
}

function isClearlyFloat(number: string, line: string, start: number, followsFloat: boolean): boolean {
  if (/[.n]/i.test(number)) return true;
  if (!BARE_EXPONENT.test(number)) return false;
  // It may be the end of a number with a decimal comma, or a link in a chain such as 3f-1e-02-7a.
  const end = start + number.length;
  const isAttached = /(?:\d,|\w-)\d$|\d-$/.test(line.slice(Math.max(start - 2, 0), start + 1));
  return (followsFloat || !isAttached) && !/^-\w/.test(line.slice(end, end + 2));
}

export function withoutEndBlanks(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--;
  return text.slice(0, end);
}

export function numbersAgree(
  expected: Numeral,
  received: Numeral | undefined,
  tolerance: Tolerance,
): boolean {
  if (!received || !valuesAgree(expected, received, tolerance)) return false;
  return expected.padding === received.padding || expected.mayShift || received.mayShift;
}

/** The relative bound is a share of the expected number. */
export function valuesAgree(
  expected: Numeral,
  received: Numeral,
  { relative, absolute }: Tolerance,
): boolean {
  if (expected.text === received.text) return true;
  if (!expected.isFloat && !received.isFloat) return false;
  if (differInPadding(expected.text, received.text)) return false;
  const [wanted, found] = [valueOf(expected.text), valueOf(received.text)];
  if (wanted === undefined || found === undefined) return false;
  if (!Number.isFinite(wanted) || !Number.isFinite(found)) return Object.is(wanted, found);
  return Math.abs(found - wanted) <= Math.max(absolute, relative * Math.abs(wanted));
}

/** Zeros in front mark a field of a fixed width, such as the seconds of a time or a group of thousands. */
function differInPadding(one: string, other: string): boolean {
  const [first = '', second = ''] = [one, other].map(
    (number) => /\d*/.exec(number.replace(/^[+-]/, ''))?.[0],
  );
  return first.length !== second.length && [first, second].some((digits) => /^0\d/.test(digits));
}

export function linesAgree(expected: Skeleton, received: Skeleton, tolerance: Tolerance): boolean {
  return (
    expected.text === received.text &&
    expected.numbers.every((number, index) => numbersAgree(number, received.numbers[index], tolerance))
  );
}

export function textsAgree(expected: string, received: string, tolerance: Tolerance | undefined): boolean {
  if (expected === received || !tolerance) return expected === received;
  const [wanted, found] = [expected.split('\n'), received.split('\n')];
  return (
    wanted.length === found.length &&
    wanted.every(
      (line, index) =>
        line === found[index] || linesAgree(toSkeleton(line), toSkeleton(found[index] ?? ''), tolerance),
    )
  );
}

/** A sentence for each number that keeps two lines apart, if nothing else does. */
export function describeDifferences(expected: string, received: string, tolerance: Tolerance): string[] {
  const [wanted, found] = [toSkeleton(expected), toSkeleton(received)];
  if (wanted.text !== found.text) return [];
  return wanted.numbers.flatMap((number, index) => {
    const other = found.numbers[index];
    if (!other || valuesAgree(number, other, tolerance)) return [];
    const start = `${other.text} is not ${number.text}`;
    if (!number.isFloat && !other.isFloat)
      return `${start}, and ${/[ed]/i.test(start.replace('is not', '')) ? 'neither is clearly a floating-point number there' : 'integers must be equal'}`;
    if (differInPadding(number.text, other.text))
      return `${start}, and zeros in front must fill the same width`;
    const [value = NaN, otherValue = NaN] = [valueOf(number.text), valueOf(other.text)];
    const gap = Math.abs(otherValue - value);
    if (!Number.isFinite(gap)) return start;
    return `${start}: off by ${gap.toExponential(1)}${value === 0 ? '' : `, or ${(gap / Math.abs(value)).toExponential(1)} relative`}`;
  });
}

/** `undefined` for what a double cannot hold. */
function valueOf(number: string): number | undefined {
  if (/nan/i.test(number)) return NaN;
  if (/inf/i.test(number)) return number.startsWith('-') ? -Infinity : Infinity;
  const value = Number(number.replace(/d/i, 'e'));
  return Number.isFinite(value) && (value !== 0 || !/^[^ed]*[1-9]/i.test(number)) ? value : undefined;
}
