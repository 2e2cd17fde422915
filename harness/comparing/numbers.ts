export interface Tolerance {
  readonly relative: number;
  readonly absolute: number;
}

/** A line with a newline in the place of each number and of the blanks before it, and those numbers. */
export interface Skeleton {
  readonly text: string;
  readonly numbers: readonly string[];
}

const WORD = String.raw`[\p{L}\p{N}_]`;
const MANTISSA = String.raw`\d+(?:\.\d+|\.(?=[ed][+-]?\d))?|(?<!\.)\.\d+`;
/** What touches a word, or a further dot and digit, is part of a name, a version or an address. */
const NUMBER = new RegExp(
  String.raw`[+-]?(?<!${WORD}\.?)(?:(?:${MANTISSA})(?:[ed][+-]?\d+)?|nan(?:\((?:ind|snan)\))?|inf(?:inity)?)(?!\.?${WORD})`,
  'giu',
);
const INTEGER = /^[+-]?\d+$/;
/** Digits around an `e` or a `d`, as in a hash or an address without `0x`. */
const HEXADECIMAL = /^[+-]?(?=.{6})\d+[ed]\d+$/i;

export function toSkeleton(line: string): Skeleton {
  const numbers: string[] = [];
  let [text, position] = ['', 0];
  for (const { 0: number, index } of line.matchAll(NUMBER)) {
    if (HEXADECIMAL.test(number)) continue;
    text += `${withoutEndBlanks(line.slice(position, index))}\n`;
    position = index + number.length;
    numbers.push(number);
  }
  return { text: text + line.slice(position), numbers };
}

export function withoutEndBlanks(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--;
  return text.slice(0, end);
}

/** The relative bound is a share of the expected number. */
export function numbersAgree(expected: string, received: string, { relative, absolute }: Tolerance): boolean {
  if (expected === received) return true;
  if (INTEGER.test(expected) && INTEGER.test(received))
    return plainInteger(expected) === plainInteger(received);
  const [wanted, found] = [valueOf(expected), valueOf(received)];
  if (wanted === undefined || found === undefined) return false;
  if (!Number.isFinite(wanted) || !Number.isFinite(found)) return Object.is(wanted, found);
  return Math.abs(found - wanted) <= Math.max(absolute, relative * Math.abs(wanted));
}

export function linesAgree(expected: Skeleton, received: Skeleton, tolerance: Tolerance): boolean {
  return (
    expected.text === received.text &&
    expected.numbers.every((number, index) => numbersAgree(number, received.numbers[index] ?? '', tolerance))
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
    const other = found.numbers[index] ?? '';
    if (numbersAgree(number, other, tolerance)) return [];
    const start = `${other} is not ${number}`;
    if (INTEGER.test(number) && INTEGER.test(other)) return `${start}, and integers must be equal`;
    const [value = NaN, otherValue = NaN] = [valueOf(number), valueOf(other)];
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

function plainInteger(integer: string): string {
  const digits = integer.replace(/^[+-]?0*/, '');
  return digits !== '' && integer.startsWith('-') ? `-${digits}` : digits;
}
