// Reads the strings in structs and arrays so that, passed back unchanged, they are the same pointers and bytes again.
import type { Koffi } from '../../../native';
import { originOf, setOrigin, type Key, type Origin } from '../records/text-origins';
import { readText } from './careful-reading';
import { encodeText, unitOf } from './kept-strings';
import { membersOf, type NativeType } from './native-type';

/** Whether the memory at this address was made for the running call, so that no later one should get it. */
export type IsLent = (address: bigint) => boolean;

const withTexts = new WeakMap<NativeType, boolean>();
let life: string | undefined;

/** Tells this process from the helpers before and after it, in which an address means something else. */
const thisLife = () => (life ??= `${process.pid} ${process.hrtime.bigint()}`);

const isTextPointer = ({ primitive, disposable }: NativeType) =>
  primitive.startsWith('String') && !disposable;

/** The members of a union do not count, because nothing tells which one it holds. */
export function hasTexts(type: NativeType): boolean {
  const { primitive, hint, ref } = type;
  if (primitive === 'Array') return hint === 'String' || hasTexts(ref as NativeType);
  if (primitive !== 'Record') return isTextPointer(type);
  if (!withTexts.has(type))
    withTexts.set(
      type,
      membersOf(type).some((member) => hasTexts(member.type)),
    );
  return withTexts.get(type) as boolean;
}

/** What goes into memory for a member or an element. An address counts only while its text is still there. */
export function storedValue(koffi: Koffi, holder: object, key: Key, type: NativeType): unknown {
  const value: unknown = Reflect.get(holder, key);
  const origin = typeof value === 'string' && originOf(holder, key);
  if (!origin) return value;
  if ('address' in origin) {
    const address = BigInt(origin.address);
    const isHere = isTextPointer(type) && origin.life === thisLife();
    return isHere && readText(koffi, address, unitOf(type) ?? 1) === value ? address : value;
  }
  const bytes = Buffer.from(origin.bytes, 'base64');
  return type.primitive === 'Array' && bytes.length === type.size ? bytes : value;
}

/** Has `null` for each `char *`, until `readTexts` has run. koffi would follow one that has been freed. */
export function decodeWithoutTexts(koffi: Koffi, bytes: Buffer, type: NativeType): unknown {
  const copy = Buffer.from(bytes);
  const clear = (part: NativeType, start: number) => {
    if (isTextPointer(part)) copy.fill(0, start, start + part.size);
    else for (const [, inner, offset] of partsWithTexts(part)) clear(inner, start + offset);
  };
  clear(type, 0);
  return koffi.decode(copy, type as never);
}

/** As many values as `bytes` has room for. */
export function decodeWithTexts(koffi: Koffi, bytes: Buffer, type: NativeType, isLent?: IsLent): unknown[] {
  const values: unknown[] = [];
  for (let offset = 0; offset < bytes.length; offset += type.size) {
    const own = bytes.subarray(offset, offset + type.size);
    readTexts(koffi, values, values.push(decodeWithoutTexts(koffi, own, type)) - 1, type, own, isLent);
  }
  return values;
}

/** Reads the texts within `holder[key]` that are missing, or that the library may have changed where they lie. */
export function readTexts(
  koffi: Koffi,
  holder: object,
  key: Key,
  type: NativeType,
  bytes: Buffer,
  isLent?: IsLent,
): void {
  const value: unknown = Reflect.get(holder, key);
  if (typeof value === 'object' && value !== null) {
    if (Object.isFrozen(value)) return;
    for (const [inner, part, offset] of partsWithTexts(type))
      readTexts(koffi, value, inner, part, bytes.subarray(offset, offset + part.size), isLent);
  } else if (!isTextPointer(type)) {
    if (typeof value === 'string') setOrigin(holder, key, arrayOrigin(value, type, bytes));
  } else if (value === null || originOf(holder, key)) {
    const address = bytes.readBigUInt64LE();
    const text = address === 0n ? undefined : readText(koffi, address, unitOf(type) ?? 1);
    const lasts = text !== undefined && !isLent?.(address);
    Reflect.set(holder, key, text ?? (address || null));
    setOrigin(holder, key, lasts ? { text, address: String(address), life: thisLife() } : undefined);
  }
}

function partsWithTexts(type: NativeType): [Key, NativeType, offset: number][] {
  const { primitive, ref, length = 0 } = type;
  if (primitive === 'Array' && ref && hasTexts(ref))
    return Array.from({ length }, (_, index) => [index, ref, index * ref.size]);
  const members = primitive === 'Record' ? membersOf(type) : [];
  return members.filter((member) => hasTexts(member.type)).map((each) => [each.name, each.type, each.offset]);
}

function arrayOrigin(text: string, type: NativeType, bytes: Buffer): Origin | undefined {
  const written = encodeText(text, unitOf(type) ?? 1);
  const isAll = written.length <= bytes.length && bytes.equals(Buffer.concat([written], bytes.length));
  return isAll ? undefined : { text, bytes: bytes.toString('base64') };
}
