// koffi passes a struct by value only as an object. It gets one of plain numbers, which go into the same registers.
import type { Koffi } from '../../../native';
import { nativeType, type NativeSignature, type NativeType } from '../forms/native-type';
import { newBytes } from './bytes';

const carriers = new WeakMap<NativeType, NativeType>();

export function passesStructs({ result, arguments: list }: NativeSignature): boolean {
  return result.members !== undefined || list.some(({ type }) => type.members);
}

/** Any type but a struct is its own carrier. */
export function carrierOf(koffi: Koffi, type: NativeType): NativeType {
  if (type.primitive !== 'Record') return type;
  let carrier = carriers.get(type);
  if (!carrier) carriers.set(type, (carrier = asNumbers(koffi, type)));
  return carrier;
}

/** koffi's value for the bytes of a struct. */
export function toCarried(koffi: Koffi, carrier: NativeType, value: unknown): unknown {
  return carrier.members ? koffi.decode(value, carrier as never) : value;
}

export function fromCarried(koffi: Koffi, carrier: NativeType, value: unknown): unknown {
  if (!carrier.members) return value;
  const bytes = newBytes(carrier.size);
  koffi.encode(bytes, carrier as never, value);
  return bytes;
}

function asNumbers(koffi: Koffi, type: NativeType): NativeType {
  const { primitive, size, alignment, ref, length, members = {} } = type;
  if (primitive === 'Array') {
    const element = asNumbers(koffi, ref as NativeType);
    const hint = element.members || element.ref ? 'Array' : 'Typed';
    return nativeType(koffi, koffi.array(element as never, length as number, hint));
  }
  // One of koffi's unions keeps its bytes as they are.
  if (primitive !== 'Record')
    return /^(?:Float|Union)/.test(primitive) ? type : nativeType(koffi, `uint${size * 8}_t`);
  // The largest alignment that its offset allows puts each member there.
  const placed = Object.values(members).map(({ name, type: member, offset }) => [
    name,
    [Math.min(alignment, offset & -offset || alignment), asNumbers(koffi, member)],
  ]);
  return nativeType(koffi, koffi.struct(Object.fromEntries(placed) as never));
}
