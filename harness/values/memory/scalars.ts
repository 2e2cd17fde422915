import { BadValue } from './argument-errors';
import { unitOf } from './kept-strings';
import type { NativeType } from './native-type';

/** No system that we run on maps anything below this. */
export const LOWEST_ADDRESS = 0x10000;

/** A boolean or a number, converted as C does. koffi takes every integer through an `int64_t`. */
export function toScalar(value: unknown, { primitive, name }: NativeType): unknown {
  if (primitive === 'Bool') {
    if (typeof value === 'boolean') return value;
    throw new BadValue('true or false', value);
  }
  if (isPlainNumber(value)) return value;
  if (typeof value !== 'number' && typeof value !== 'bigint')
    throw new BadValue('a number', value, `Expected number or bigint for ${name}.`);
  if (primitive.startsWith('Float')) return Number(value);
  if (value >= -(2 ** 63) && value < 2 ** 64) return BigInt(value);
  throw new BadValue(`a number that converts to ${name}`, value);
}

export function isPlainNumber(value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) < 2 ** 63;
}

export function isPlainAddress(value: unknown): boolean {
  return typeof value === 'bigint' || value === null || value === undefined || ArrayBuffer.isView(value);
}

/** A pointer for which the caller has memory already. */
export function toAddress(value: unknown, type: NativeType, isInput: boolean): unknown {
  if (typeof value === 'number') {
    const isAddress = value === 0 || (Number.isInteger(value) && value >= LOWEST_ADDRESS && value < 2 ** 48);
    if (isAddress || !type.primitive.startsWith('String')) return value;
    throw new BadValue('a string', value, 'To pass a number as a pointer all the same, make it a bigint.');
  }
  if (isPlainAddress(value)) return value;
  const forms = type.proto
    ? ['a function']
    : [
        isInput && unitOf(type) && 'a string',
        type.ref?.members && 'an object',
        type.ref?.size !== 0 && 'an array',
        'a Buffer',
      ];
  throw new BadValue(`${forms.filter(Boolean).join(', ')}, an address or null`, value);
}
