// koffi turns the strings of a struct that a function returns into text at once, and their addresses would be lost.
import type { Koffi } from '../../../native';
import { decodeWithTexts, hasTexts, type IsLent } from './member-texts';
import { membersOf, nativeType, type NativeType } from './native-type';

/** A result that koffi takes as numbers, which come in the same registers and places. */
export interface StructResult {
  readonly numbers: NativeType;
  read(value: unknown, isLent: IsLent): unknown;
}

/** `undefined` for a type that needs none. */
export function structResult(koffi: Koffi, type: NativeType): StructResult | undefined {
  if (type.primitive !== 'Record' || !hasTexts(type) || hasUnion(type)) return undefined;
  const numbers = asNumbers(koffi, type);
  return {
    numbers,
    read(value, isLent) {
      const bytes = Buffer.alloc(type.size);
      koffi.encode(bytes, numbers as never, value);
      return decodeWithTexts(koffi, bytes, type, isLent)[0];
    },
  };
}

/** koffi does not give the bytes of its unions. */
function hasUnion(type: NativeType): boolean {
  if (type.primitive === 'Array') return hasUnion(type.ref as NativeType);
  return type.primitive === 'Union' || membersOf(type).some((member) => hasUnion(member.type));
}

function asNumbers(koffi: Koffi, type: NativeType): NativeType {
  const { primitive, size, alignment, ref, length } = type;
  if (primitive === 'Array') {
    const element = asNumbers(koffi, ref as NativeType);
    const hint = element.members || element.ref ? 'Array' : 'Typed';
    return nativeType(koffi, koffi.array(element as never, length as number, hint));
  }
  if (primitive !== 'Record')
    return primitive.startsWith('Float') ? type : nativeType(koffi, `uint${size * 8}_t`);
  // The largest alignment that its offset allows puts each member there.
  const members = membersOf(type).map(({ name, type: member, offset }) => [
    name,
    [Math.min(alignment, offset & -offset || alignment), asNumbers(koffi, member)],
  ]);
  return nativeType(koffi, koffi.struct(Object.fromEntries(members) as never));
}
