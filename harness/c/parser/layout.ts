import { DATA_MODEL } from '../../../native';
import type { Attributes } from './attributes';
import { alignmentOf, isInteger, layoutOf, sizeOf, type CType, type Field, type Layout } from './c-type';
import { DeclarationError, type Span } from './tokens';

export interface Member {
  readonly name: string | undefined;
  readonly type: CType;
  /** In bits, for a bit-field. */
  readonly width: number | undefined;
  readonly attributes: Attributes;
  readonly span?: Span | undefined;
}

export interface Definition {
  readonly isUnion: boolean;
  readonly members: readonly Member[];
  readonly attributes: Attributes;
  /** The limit of `#pragma pack`, or Infinity. */
  readonly packing: number;
  readonly isMsvc: boolean;
}

export const roundUp = (value: number, step: number) => Math.ceil(value / step) * step;

/** Places the members as this system's compilers do. Positions are counted in bits. */
export function layOut(definition: Definition): Layout {
  const { isUnion, members, attributes, packing } = definition;
  const { hasMicrosoftBitFields, alignsByUnnamedBitFields } = DATA_MODEL;
  const fields: Field[] = [];
  const anonymous: { offset: number; alignment: number }[] = [];
  let [next, end, alignment] = [0, 0, attributes.aligned || 1];
  /** Microsoft's compilers fill a unit with bit-fields, for as long as their types have its size. */
  let unit: { size: number; end: number } | undefined;

  for (const member of members) {
    const { name, type, width, span } = member;
    const isPacked = attributes.isPacked || member.attributes.isPacked;
    assertKnowable(member, definition);
    const size = 8 * (type.kind === 'array' && type.length === undefined && !type.problem ? 0 : sizeOf(type));
    let own = Math.min(Math.max(isPacked ? 1 : alignmentOf(type), member.attributes.aligned ?? 1), packing);
    let start = isUnion ? 0 : next;
    if (width === undefined) {
      start = roundUp(unit?.end ?? start, own * 8);
      unit = undefined;
    } else if (hasMicrosoftBitFields) {
      if (width === 0 && !unit) continue;
      if (width === 0 || unit?.size !== size || start + width > unit.end) {
        start = roundUp(unit?.end ?? start, own * 8);
        unit = width === 0 ? undefined : { size, end: start + size };
      }
      end = Math.max(end, unit?.end ?? start);
    } else {
      const mayStraddle = isPacked || packing < Infinity;
      if (width === 0 || (!mayStraddle && (start % size) + width > size)) start = roundUp(start, size);
      if (name === undefined && !alignsByUnnamedBitFields) own = 1;
      else if (width === 0) own = size / 8;
      else if (packing < Infinity) own = Math.min(size / 8, packing);
    }
    next = start + (width ?? size);
    [end, alignment] = [Math.max(end, next), Math.max(alignment, own)];

    const offset = Math.floor(start / 8);
    if (name !== undefined) {
      fields.push({
        name,
        type,
        offset,
        isInUnion: isUnion,
        ...(width && { bits: { start: start % 8, width } }),
        ...(span && { span }),
      });
    } else if (type.kind === 'record') {
      const inner = layoutOf(type.record);
      for (const each of [{ offset: 0, alignment: inner.alignment }, ...(inner.anonymous ?? [])])
        anonymous.push({ ...each, offset: offset + each.offset });
      for (const field of inner.fields)
        fields.push({ ...field, offset: offset + field.offset, isInUnion: isUnion || field.isInUnion });
    }
  }
  if (end === 0 && definition.isMsvc) throw new DeclarationError('It has no member with a size');
  const hasUnnamedBits = members.some(({ name, type, width }) =>
    width === undefined ? layoutWithin(type)?.hasUnnamedBits : !name,
  );
  const hasAlignedParts = Boolean(attributes.aligned) || members.some(isAligned);
  return {
    size: roundUp(end, alignment * 8) / 8,
    alignment,
    fields,
    anonymous,
    hasUnnamedBits,
    hasAlignedParts,
  };
}

function layoutWithin(type: CType): Layout | undefined {
  return type.kind === 'array'
    ? layoutWithin(type.of)
    : type.kind === 'record'
      ? layoutOf(type.record)
      : undefined;
}

function isAligned({ type, attributes }: Member): boolean {
  const element = (whole: CType): CType =>
    whole.kind === 'array' && !whole.aligned ? element(whole.of) : whole;
  return Boolean(attributes.aligned || element(type).aligned || layoutWithin(type)?.hasAlignedParts);
}

/** Refuses the members on whose places compilers disagree. */
function assertKnowable(member: Member, definition: Definition): void {
  const { name, type, width, attributes } = member;
  const { isUnion, isMsvc, packing } = definition;

  const title = name === undefined ? 'an unnamed member' : `'${name}'`;
  const isPacked = definition.attributes.isPacked || attributes.isPacked;
  if (width !== undefined && (!isInteger(type) || width > type.size * 8)) {
    sizeOf(type);
    throw new DeclarationError(`The type of ${title} cannot hold its bits`);
  }
  const isDisputed =
    width === undefined
      ? isMsvc &&
        (isPacked || packing < alignmentOf(type) || packing < (attributes.aligned ?? 0)) &&
        isAligned(member)
      : isAligned(member) || (DATA_MODEL.hasMicrosoftBitFields && (isPacked || isUnion));
  if (isDisputed) throw new DeclarationError(`Compilers disagree on the place of ${title}`);
}
