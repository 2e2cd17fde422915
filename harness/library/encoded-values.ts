// koffi's `encode` and `decode`, without two of their faults.
import type { Koffi } from '../../native';
import { isRecord } from '../options/rules';
import { BadValue } from './argument-errors';
import type { Callback } from './callbacks';
import { nativeType, type NativeType } from './native-type';

export function encode(koffi: Koffi, args: unknown[]): unknown {
  const { type, last } = withoutOffset(args);
  if (type) assertEncodable(last, nativeType(koffi, type));
  return (koffi.encode as Callback)(...args);
}

/** koffi would read several arrays as if they were their elements. */
export function decode(koffi: Koffi, args: unknown[]): unknown {
  const { offset, type, last: length } = withoutOffset(args);
  if (type && typeof length === 'number' && length >= 0) {
    const { primitive, size } = nativeType(koffi, type);
    const row = (_: unknown, index: number): unknown =>
      koffi.decode(args[0], offset + index * size, type as string);
    if (primitive === 'Array') return Array.from({ length }, row);
  }
  return (koffi.decode as Callback)(...args);
}

function withoutOffset([, second, third, fourth]: unknown[]) {
  return typeof second === 'number'
    ? { offset: second, type: third, last: fourth }
    : { offset: 0, type: second, last: third };
}

/** koffi aborts the process when it encodes a struct in which an integer member has another kind of value. */
function assertEncodable(value: unknown, type: NativeType, path = ''): void {
  if (Array.isArray(value)) {
    const element = type.ref ?? type;
    if (element.members || element.ref)
      value.forEach((item, index) => assertEncodable(item, element, `${path}[${index}]`));
    return;
  }
  if (!isRecord(value)) return;
  for (const [name, member] of Object.entries(type.members ?? type.ref?.members ?? {})) {
    const given = value[name];
    if (!/^U?Int/.test(member.type.primitive)) assertEncodable(given, member.type, `${path}.${name}`);
    else if (!['number', 'bigint', 'undefined'].includes(typeof given))
      throw Object.assign(new BadValue('a number', given), { path: `${path}.${name}` }).explain(
        'The value',
        'value',
      );
  }
}
