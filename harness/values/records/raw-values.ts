// Reads and writes the members that koffi has no form for, in the bytes of their struct.
import { isDeepStrictEqual } from 'node:util';
import { isRecord, show } from '../../base/options/rules';
import { layoutOf, sizeOf, type CRecord, type Field } from '../../c/parser/c-type';
import { describeStray } from './stray-members';

/** A member at any depth, with its offset in the whole. The name is its path. */
export type Part = Omit<Field, 'isInUnion'>;

/** A number where it fits into one, as koffi has it. */
export function narrow(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** The elements or members of an array or a struct, by key. */
export function partsOf({ name, type, offset }: Part): [string | number, Part][] | undefined {
  if (type.kind === 'record') {
    return layoutOf(type.record).fields.map((field) => [
      field.name,
      { ...field, name: `${name}.${field.name}`, offset: offset + field.offset },
    ]);
  }
  if (type.kind !== 'array') return undefined;
  return Array.from({ length: type.length ?? 0 }, (_, index) => [
    index,
    { name: `${name}[${index}]`, type: type.of, offset: offset + index * sizeOf(type.of) },
  ]);
}

export function readPart(bytes: Buffer, part: Part): unknown {
  const { type, offset, bits } = part;
  const parts = partsOf(part)?.map(([key, inner]) => [key, readPart(bytes, inner)] as const);
  if (parts) return type.kind === 'array' ? parts.map(([, value]) => value) : Object.fromEntries(parts);
  const family = type.kind === 'plain' ? type.family : 'pointer';
  if (family === 'float') return sizeOf(type) === 4 ? bytes.readFloatLE(offset) : bytes.readDoubleLE(offset);
  if (family === 'foreign' || family === 'other') return Buffer.from(spanOf(bytes, part));
  const { start, width } = bits ?? { start: 0, width: sizeOf(type) * 8 };
  const all =
    spanOf(bytes, part).reduceRight((high, byte) => (high << 8n) | BigInt(byte), 0n) >> BigInt(start);
  const value = family === 'signed' ? BigInt.asIntN(width, all) : BigInt.asUintN(width, all);
  if (family === 'pointer') return value === 0n ? null : value;
  return family === 'bool' ? value !== 0n : narrow(value);
}

/** The members of a union may all be given, as they are when it has been read, if they tell of the same bytes. */
export function writeParts(bytes: Buffer, given: readonly (readonly [Part, unknown])[]): void {
  const scratch = Buffer.alloc(bytes.length);
  const leaves = given
    .flatMap(([part, value]) => leavesOf(part, value))
    .map(([part, value]) => {
      writeLeaf(scratch, part, value);
      const wanted = readPart(scratch, part);
      const isThere = () => isDeepStrictEqual(readPart(bytes, part), wanted);
      if (!isThere()) writeLeaf(bytes, part, value);
      return { part, isThere };
    });
  const lost = leaves.find(({ isThere }) => !isThere());
  if (lost) {
    throw new TypeError(
      `The member ${lost.part.name} shares its bytes with another that has a different value. Give one member of a union.`,
    );
  }
}

export function refuseStrayPart(value: object, record: CRecord, name: string): void {
  const stray = describeStray(
    value,
    layoutOf(record).fields.map((field) => field.name),
  );
  if (stray) throw new TypeError(`The value for ${name} is ${show(value)}. ${stray}`);
}

function leavesOf(part: Part, given: unknown): (readonly [Part, unknown])[] {
  if (given === undefined) return [];
  const { type } = part;
  const parts = partsOf(part);
  if (!parts) return [[part, given]];
  const isText = typeof given === 'string' && type.kind === 'array' && sizeOf(type.of) === 1;
  const value = isText ? Buffer.from(given) : given;
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  if (type.kind === 'array' ? !isList || (value as unknown[]).length > parts.length : !isRecord(value))
    throw badValue(part, type.kind === 'array' ? `an array of at most ${parts.length}` : 'an object', given);
  if (type.kind === 'record') refuseStrayPart(value as object, type.record, part.name);
  return parts.flatMap(([key, inner]) => leavesOf(inner, Reflect.get(value as object, key)));
}

function writeLeaf(bytes: Buffer, part: Part, value: unknown): void {
  const { type, offset, bits } = part;
  const span = spanOf(bytes, part);
  const family = type.kind === 'plain' ? type.family : 'pointer';
  if (family === 'foreign' || family === 'other') {
    if (!ArrayBuffer.isView(value) || value.byteLength !== span.length)
      throw badValue(part, `a Buffer of its ${span.length} bytes`, value);
    return span.set(new Uint8Array(value.buffer, value.byteOffset, span.length));
  }
  const number =
    value === null && family === 'pointer' ? 0 : typeof value === 'boolean' ? Number(value) : value;
  if (family === 'float' && (typeof number === 'number' || typeof number === 'bigint'))
    return void (span.length === 4
      ? bytes.writeFloatLE(Number(number), offset)
      : bytes.writeDoubleLE(Number(number), offset));
  if (typeof number !== 'bigint' && !Number.isInteger(number))
    throw badValue(
      part,
      { pointer: 'an address or null, within a union', float: 'a number' }[family as string] ?? 'an integer',
      value,
    );
  const start = BigInt(bits?.start ?? 0);
  const mask = ((1n << BigInt(bits?.width ?? span.length * 8)) - 1n) << start;
  const placed = (BigInt(family === 'bool' ? Boolean(number) : (number as number)) << start) & mask;
  span.forEach((byte, index) => {
    const at = (whole: bigint) => Number(BigInt.asUintN(8, whole >> BigInt(index * 8)));
    span[index] = (byte & ~at(mask)) | at(placed);
  });
}

export function byteCount({ type, bits }: Part): number {
  return bits ? Math.ceil((bits.start + bits.width) / 8) : sizeOf(type);
}

function spanOf(bytes: Buffer, part: Part): Buffer {
  return bytes.subarray(part.offset, part.offset + byteCount(part));
}

function badValue({ name }: Part, wanted: string, value: unknown): TypeError {
  return new TypeError(`The member ${name} must be ${wanted}, not ${show(value)}.`);
}
