import { isRecord } from '../options/rules';
import { BadValue } from './argument-errors';
import type { NativeType } from './native-type';

/** koffi aborts the process when it encodes a struct in which an integer member has another kind of value. */
export function assertEncodable(value: unknown, type: NativeType, path = ''): void {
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
