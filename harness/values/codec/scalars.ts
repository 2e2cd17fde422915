import { isByte, type Bits, type ScalarForm } from '../forms/form';
import { writeWord } from '../memory/bytes';
import { encodeText } from '../memory/texts';
import { BadValue } from './argument-errors';

export type Scalar = number | bigint | boolean;

/** koffi takes every integer through an `int64_t`. */
export const isPlainNumber = (value: number) => Math.abs(value) < 2 ** 63;

/** A number where it fits into one. */
export function narrow(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** What C would assign to a variable of this type, except that an integer is not yet cut to its size. */
export function toScalar(given: unknown, form: ScalarForm): Scalar {
  const { family, name } = form;
  const value = typeof given === 'string' ? characterCode(given, form) : given;
  if (typeof value === 'boolean') return family === 'bool' ? value : Number(value);
  if (typeof value !== 'number' && typeof value !== 'bigint') {
    if (family === 'bool') throw new BadValue('true or false', value);
    throw new BadValue('a number', value, `Expected number or bigint for ${name}.`);
  }
  if (family === 'float') return Number(value);
  if (!(value >= -(2 ** 63) && value < 2 ** 64))
    throw new BadValue(`a number that converts to ${name}`, value);
  if (family === 'bool') return Boolean(value);
  return typeof value === 'number' && isPlainNumber(value) ? value : BigInt(value);
}

function characterCode(text: string, form: ScalarForm): unknown {
  if (!form.isCharacter && !isByte(form)) return text;
  const bytes = encodeText(text, form.size);
  if (bytes.length === form.size) return bytes.readUIntLE(0, form.size);
  throw new BadValue(`a number, or a character that fits into one ${form.name}`, text);
}

export function writeScalar(
  bytes: Buffer,
  at: number,
  { family, size, isSwapped }: ScalarForm,
  value: Scalar,
): void {
  if (family === 'float') {
    if (size === 4) bytes.writeFloatLE(value as number, at);
    else bytes.writeDoubleLE(value as number, at);
  } else if (size < 8) {
    const whole = typeof value === 'bigint' ? Number(BigInt.asIntN(32, value)) : Number(value) | 0;
    for (let index = 0; index < size; index++) bytes[at + index] = whole >> (8 * index);
  } else if (typeof value === 'bigint') bytes.writeBigUInt64LE(BigInt.asUintN(64, value), at);
  else writeWord(bytes, at, Math.trunc(Number(value)));
  if (isSwapped) bytes.subarray(at, at + size).reverse();
}

export function readScalar(bytes: Buffer, at: number, form: ScalarForm): Scalar {
  const { family, size } = form;
  if (form.isSwapped)
    return readScalar(Buffer.from(bytes.subarray(at, at + size)).reverse(), 0, { ...form, isSwapped: false });
  if (family === 'float') return size === 4 ? bytes.readFloatLE(at) : bytes.readDoubleLE(at);
  if (family === 'bool') return bytes[at] !== 0;
  const isSigned = family === 'signed';
  if (size < 8) return isSigned ? bytes.readIntLE(at, size) : bytes.readUIntLE(at, size);
  const high = isSigned ? bytes.readInt32LE(at + 4) : bytes.readUInt32LE(at + 4);
  const value = high * 2 ** 32 + bytes.readUInt32LE(at);
  if (Number.isSafeInteger(value)) return value;
  return isSigned ? bytes.readBigInt64LE(at) : bytes.readBigUInt64LE(at);
}

export const spanOf = ({ start, width }: Bits) => Math.ceil((start + width) / 8);

export function writeBits(bytes: Buffer, at: number, bits: Bits, value: Scalar): void {
  const mask = ((1n << BigInt(bits.width)) - 1n) << BigInt(bits.start);
  const placed = BigInt(typeof value === 'number' ? Math.trunc(value) : value) << BigInt(bits.start);
  const all = (readSpan(bytes, at, bits) & ~mask) | (placed & mask);
  for (let index = 0; index < spanOf(bits); index++)
    bytes[at + index] = Number((all >> BigInt(8 * index)) & 0xffn);
}

export function readBits(bytes: Buffer, at: number, bits: Bits, { family }: ScalarForm): Scalar {
  const all = readSpan(bytes, at, bits) >> BigInt(bits.start);
  const value = family === 'signed' ? BigInt.asIntN(bits.width, all) : BigInt.asUintN(bits.width, all);
  return family === 'bool' ? value !== 0n : narrow(value);
}

function readSpan(bytes: Buffer, at: number, bits: Bits): bigint {
  return bytes.subarray(at, at + spanOf(bits)).reduceRight((high, byte) => (high << 8n) | BigInt(byte), 0n);
}
