// koffi's `encode` and `decode`, without the cases in which they abort or lose data.
import type { Koffi } from '../../native';
import { isRecord } from '../options/rules';
import { BadValue } from './argument-errors';
import type { Callback } from './callbacks';
import { encodeText, unitOf } from './kept-strings';
import { nativeType, type NativeType } from './native-type';

export function encode(koffi: Koffi, args: unknown[]): unknown {
  const at = typeIndex(args);
  const [type, value] = args.slice(at);
  const sent = type && value ? args.with(at + 1, encodable(value, nativeType(koffi, type))) : args;
  return (koffi.encode as Callback)(...sent);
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
function typeIndex(args: unknown[]): number {
  return typeof args[1] === 'number' ? 2 : 1;
}

function encodable(value: unknown, type: NativeType, path = ''): unknown {
  if (typeof value === 'string' && type.primitive === 'Array') return fitted(value, type, path);
  if (Array.isArray(value)) {
    const element = type.ref ?? type;
    if (!element.members && !element.ref) return value;
    return value.map((item, index) => encodable(item, element, `${path}[${index}]`));
  }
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

/** koffi would cut a string to leave room for a terminator. As in C, one that fills its array has none. */
function fitted(text: string, type: NativeType, path: string): unknown {
  const unit = unitOf(type);
  const bytes = unit ? encodeText(text, unit) : undefined;
  if (!bytes || bytes.length < type.size) return text;
  if (bytes.length > type.size) throw refusal(`a string that fits into ${type.name}`, text, path);
  return bytes;
}

function refusal(wanted: string, given: unknown, path: string): Error {
  return Object.assign(new BadValue(wanted, given), { path }).explain('The value', 'value');
}
