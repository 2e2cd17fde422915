import { DATA_MODEL } from '../../../native';
import { basicType, DOUBLE, FLOAT, INT, integerType, plainType } from './basic-types';
import type { PlainType } from './c-type';
import type { Constant, Scope } from './scope';
import { DeclarationError, LONGEST_LITERAL, TOO_LONG } from './tokens';

const ESCAPES = new Map(Object.entries({ a: 7, b: 8, e: 27, f: 12, n: 10, r: 13, t: 9, v: 11 }));
const UNIT_SIZES = new Map(Object.entries({ u: 2, U: 4, L: DATA_MODEL.wideCharSize }));

export const isString = (token: string) => /^\w*".*"$/.test(token);

/** The value that an integer has once it is of this type. */
export function wrap(value: bigint, { size, family }: PlainType): bigint {
  if (family === 'bool') return BigInt(value !== 0n);
  return family === 'unsigned' ? BigInt.asUintN(size * 8, value) : BigInt.asIntN(size * 8, value);
}

export function readNumber(written: string): Constant {
  if (written.length > LONGEST_LITERAL) throw new DeclarationError(TOO_LONG);
  const token = written.replaceAll("'", '');
  if (/^[1-9]\d{0,8}$/.test(token)) return { type: INT, value: BigInt(token) };
  const [, digits, suffix = ''] =
    /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?(?:ll?|i(?:8|16|32|64))?|ll?u)$/.exec(token.toLowerCase()) ??
    [];
  if (!digits) return readFloat(token);
  const value = BigInt(digits.replace(/^0(?=\d)/, '0o'));
  const least = /ll|i64/.test(suffix) ? 8 : suffix.includes('l') ? DATA_MODEL.longSize : 4;
  // Microsoft's suffixes name the very size.
  const bits = /i(8|16|32)/.exec(suffix)?.[1];
  const signs = suffix.includes('u') ? [true] : digits.startsWith('0') && !bits ? [false, true] : [false];
  const type = (bits ? [Number(bits) / 8] : [least, 8])
    .flatMap((size) => signs.map((isUnsigned) => integerType(size, isUnsigned)))
    .find((candidate) => wrap(value, candidate) === value);
  if (!type) throw new DeclarationError(`${token} is too large for its type`);
  return { type, value };
}

function readFloat(token: string): Constant {
  const text = token.toLowerCase();
  const [, whole, fraction = '', exponent] = /^0x([\da-f]*)\.?([\da-f]*)p([-+]?\d+)[fl]?$/.exec(text) ?? [];
  const value = exponent
    ? (Number(BigInt(`0x0${whole}${fraction}`)) / 16 ** fraction.length) * 2 ** Number(exponent)
    : Number(/^(?=.*[.e])([\d.]+(?:e[-+]?\d+)?)[fl]?$/.exec(text)?.[1]);
  if (Number.isNaN(value)) throw new DeclarationError(`${token} is no number that JavaScript has`);
  if (text.endsWith('l')) return { type: plainType('long double', 0, 'foreign'), value };
  return text.endsWith('f') ? { type: FLOAT, value: Math.fround(value) } : { type: DOUBLE, value };
}

export function readCharacter(token: string, scope: Scope): Constant {
  const size = unitSize([token]);
  const units = unitsOf(token, size);
  if (units.length === 0 || units.length * size > 4) throw new DeclarationError(`${token} is no character`);
  const value = units.reduce((all, unit) => (all << 8n) | BigInt(unit), 0n);
  if (size > 1) {
    const isWideUnsigned = scope.macro('__WCHAR_TYPE__')?.includes('unsigned') ?? DATA_MODEL.isCharUnsigned;
    const type = integerType(size, size === 2 || token.startsWith('U') || isWideUnsigned);
    return { type, value: wrap(value, type) };
  }
  return {
    type: INT,
    value: wrap(value, units.length > 1 ? INT : (basicType(['char'], scope) as PlainType)),
  };
}

/** Joins strings that follow one another. */
export function readString(tokens: readonly string[]): { type: PlainType; value: string } {
  if (tokens.reduce((length, token) => length + token.length - 2, 0) > LONGEST_LITERAL)
    throw new DeclarationError(TOO_LONG);
  const size = unitSize(tokens);
  const units = tokens.flatMap((token) => unitsOf(token, size));
  const value =
    size === 1
      ? Buffer.from(units).toString()
      : units.map((unit) => String.fromCodePoint(Math.min(unit, 0x10ffff))).join('');
  if (value.includes('\ufffd')) throw new DeclarationError('The string is not in UTF-8');
  return { type: integerType(size, false), value };
}

function unitSize(tokens: readonly string[]): number {
  return tokens.reduce((size, token) => UNIT_SIZES.get(/^\w*/.exec(token)?.[0] ?? '') ?? size, 1);
}

function unitsOf(token: string, size: number): number[] {
  const parts =
    token.replace(/^\w*.|.$/g, '').match(/\\(?:x[\da-fA-F]+|[0-7]{1,3}|u\w{4}|U\w{8}|.)|[^\\]/gu) ?? [];
  return parts.flatMap((part) => {
    if (/^\\(?:x.|[0-7])/.test(part)) return Number(part.replace('\\x', '0x').replace('\\', '0o'));
    const escaped = part.startsWith('\\') ? part.slice(1) : '';
    const code =
      escaped.length > 4
        ? parseInt(escaped.slice(1), 16)
        : (ESCAPES.get(escaped) ?? (escaped || part).codePointAt(0));
    if (code === undefined || !(code <= 0x10ffff) || code === 0xfffd)
      throw new DeclarationError('The text is not in UTF-8');
    return size === 1 ? [...Buffer.from(String.fromCodePoint(code))] : code;
  });
}
