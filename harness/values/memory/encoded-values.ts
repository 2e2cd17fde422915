// koffi's `encode` and `decode`, without the cases in which they abort or lose data.
import type { Koffi } from '../../../native';
import { isRecord } from '../../base/options/rules';
import { BadValue, refuseStrays } from './argument-errors';
import type { Callback } from './callbacks';
import { readBytes } from './careful-reading';
import { encodeText, unitOf } from './kept-strings';
import { decodeWithTexts, hasTexts, storedValue } from './member-texts';
import { nativeType, type NativeType } from './native-type';

export function encode(koffi: Koffi, args: unknown[]): unknown {
  const at = typeIndex(args);
  const [type, value, length] = args.slice(at);
  if (!type || value === undefined) return (koffi.encode as Callback)(...args);
  const target = nativeType(koffi, type);
  try {
    const sent =
      length !== undefined && Array.isArray(value)
        ? elements(koffi, value, target, '')
        : encodable(koffi, value, target, '');
    return (koffi.encode as Callback)(...args.with(at + 1, sent));
  } catch (error) {
    throw error instanceof BadValue ? error.explain('The value', 'value') : error;
  }
}

export function decode(koffi: Koffi, args: unknown[]): unknown {
  const [source] = args;
  const [given, length] = args.slice(typeIndex(args));
  const offset = typeof args[1] === 'number' ? args[1] : 0;
  const count = length === undefined ? 1 : Number.isInteger(length) ? Number(length) : 0;
  if (!given || count < 1) return (koffi.decode as Callback)(...args);
  const type = nativeType(koffi, given);
  const bytes = hasTexts(type) && bytesAt(source, offset, type.size * count);
  const values = bytes && decodeWithTexts(koffi, bytes, type);
  if (values) return length === undefined ? values[0] : values;
  // koffi would read several arrays as if they were their elements.
  const row = (_: unknown, index: number): unknown =>
    koffi.decode(source, offset + index * type.size, type as never);
  return type.primitive === 'Array' && length
    ? Array.from({ length: count }, row)
    : (koffi.decode as Callback)(...args);
}

/** `undefined` unless all of them are there. A `struct dirent`, for one, may end early. */
function bytesAt(source: unknown, offset: number, size: number): Buffer | undefined {
  if (typeof source === 'bigint') return readBytes(source + BigInt(offset), size);
  if (!ArrayBuffer.isView(source) || offset < 0 || offset + size > source.byteLength) return undefined;
  return Buffer.from(source.buffer, source.byteOffset + offset, size);
}

/** An offset may come before the type. */
export function typeIndex(args: unknown[]): number {
  return typeof args[1] === 'number' ? 2 : 1;
}

function encodable(koffi: Koffi, value: unknown, type: NativeType, path: string): unknown {
  if (typeof value === 'string' && type.primitive === 'Array') return fitted(value, type, path);
  if (Array.isArray(value)) return elements(koffi, value, type.ref ?? type, path);
  const record = type.members ? type : type.ref;
  if (!record?.members || !isRecord(value)) return value;
  refuseStrays(value, record, path);
  const entries = Object.entries(record.members).flatMap(([name, { type: member }]) => {
    const given = storedValue(koffi, value, name, member);
    if (given === undefined) return [];
    // koffi would abort the process.
    if (/^U?Int/.test(member.primitive) && typeof given !== 'number' && typeof given !== 'bigint')
      throw refusal('a number', given, `${path}.${name}`);
    return [[name, encodable(koffi, given, member, `${path}.${name}`)] as const];
  });
  return entries.every(([name, sent]) => Object.is(sent, value[name])) ? value : Object.fromEntries(entries);
}

function elements(koffi: Koffi, values: unknown[], type: NativeType, path: string): unknown[] {
  if (!type.members && !type.ref && !hasTexts(type)) return values;
  return values.map((_, index) =>
    encodable(koffi, storedValue(koffi, values, index, type), type, `${path}[${index}]`),
  );
}

/** As in C, a string that fills its array has no terminator. koffi would cut it, and takes none of 32-bit characters. */
function fitted(text: string, type: NativeType, path: string): unknown {
  const unit = unitOf(type);
  const bytes = unit ? encodeText(text, unit) : undefined;
  if (!bytes || (bytes.length < type.size && unit !== 4)) return text;
  if (bytes.length > type.size) throw refusal(`a string that fits into ${type.name}`, text, path);
  return bytes;
}

function refusal(wanted: string, given: unknown, path: string): Error {
  return Object.assign(new BadValue(wanted, given), { path });
}
