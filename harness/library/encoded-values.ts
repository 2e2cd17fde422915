// koffi's `encode` and `decode`, without the cases in which they abort or lose data.
import type { Koffi } from '../../native';
import { isRecord } from '../options/rules';
import { BadValue } from './argument-errors';
import type { Callback } from './callbacks';
import { encodeText, unitOf } from './kept-strings';
import { nativeType, type NativeType } from './native-type';

export function encode(koffi: Koffi, args: unknown[]): unknown {
  const at = typeIndex(args);
  const [type, value, length] = args.slice(at);
  if (!type || value === undefined) return (koffi.encode as Callback)(...args);
  const target = nativeType(koffi, type);
  const sent =
    length !== undefined && Array.isArray(value) ? elements(value, target, '') : encodable(value, target, '');
  return (koffi.encode as Callback)(...args.with(at + 1, sent));
}

/** koffi would read several arrays as if they were their elements. */
export function decode(koffi: Koffi, args: unknown[]): unknown {
  const [type, length] = args.slice(typeIndex(args));
  const offset = typeof args[1] === 'number' ? args[1] : 0;
  if (type && typeof length === 'number' && length >= 0) {
    const { primitive, size } = nativeType(koffi, type);
    const row = (_: unknown, index: number): unknown =>
      koffi.decode(args[0], offset + index * size, type as string);
    if (primitive === 'Array') return Array.from({ length }, row);
  }
  return (koffi.decode as Callback)(...args);
}

/** An offset may come before the type. */
export function typeIndex(args: unknown[]): number {
  return typeof args[1] === 'number' ? 2 : 1;
}

function encodable(value: unknown, type: NativeType, path: string): unknown {
  if (typeof value === 'string' && type.primitive === 'Array') return fitted(value, type, path);
  if (Array.isArray(value)) return elements(value, type.ref ?? type, path);
  const members = type.members ?? type.ref?.members;
  if (!members || !isRecord(value)) return value;
  const entries = Object.entries(members).flatMap(([name, { type: member }]) => {
    const given = value[name];
    if (given === undefined) return [];
    // koffi would abort the process.
    if (/^U?Int/.test(member.primitive) && typeof given !== 'number' && typeof given !== 'bigint')
      throw refusal('a number', given, `${path}.${name}`);
    return [[name, encodable(given, member, `${path}.${name}`)] as const];
  });
  return entries.every(([name, sent]) => Object.is(sent, value[name])) ? value : Object.fromEntries(entries);
}

function elements(values: unknown[], type: NativeType, path: string): unknown[] {
  if (!type.members && !type.ref) return values;
  return values.map((item, index) => encodable(item, type, `${path}[${index}]`));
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
  return Object.assign(new BadValue(wanted, given), { path }).explain('The value', 'value');
}
