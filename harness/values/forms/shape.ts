import { DATA_MODEL } from '../../../native';
import { plainType } from '../../c/parser/basic-types';
import {
  alignmentOf,
  layoutOf,
  sizeOf,
  type CRecord,
  type CType,
  type Field,
  type PlainType,
} from '../../c/parser/c-type';
import { roundUp } from '../../c/parser/layout';
import { DeclarationError } from '../../c/parser/tokens';

/** A member at any depth, with its offset in the whole. */
type Part = Omit<Field, 'isInUnion'>;

/** A struct or union as a struct of koffi's, which has no bit-fields, no overlaps and few alignments. */
export interface Shape {
  /** In their order, with the alignment that puts each at its offset. */
  readonly members: readonly Member[];
  /** Whether these are just the members that it has in C. */
  readonly isExact: boolean;
}

interface Member extends Part {
  readonly alignment: number;
  /** An array that stands for bytes which are no member of koffi's. */
  readonly isFiller?: boolean;
}

/** koffi aligns no further. */
const WIDEST = 8;
const BYTE = plainType('uint8_t', 1, 'unsigned');
const shapes = new WeakMap<CRecord, Shape>();
const withFillers = new WeakMap<CRecord, boolean>();

export function shapeOf(record: CRecord): Shape {
  const known = shapes.get(record);
  if (known) return known;
  const { size, alignment, fields } = layoutOf(record);
  const widest = Math.min(alignment, WIDEST);
  const flexible = fields.filter(({ type }) => type.kind === 'array' && !type.length);
  const isOwn = (field: Field) =>
    !field.bits && !field.isInUnion && !/^_$|\$/.test(field.name) && isCarried(field.type);
  const raw = fields.filter((field) => !isOwn(field) && !flexible.includes(field));
  const unit = (raw.length > 0 && size <= 32 && commonFloat(record)) || BYTE;
  const members: Member[] = [];
  let end = 0;
  /** Whether the bytes up to `offset` are no more than the padding that this alignment gives. */
  const reach = (offset: number, step: number) => {
    const isPadding =
      roundUp(end, step) === offset && !raw.some((field) => field.offset >= end && field.offset < offset);
    const type = { kind: 'array', of: unit, length: (offset - end) / unit.size } as const;
    if (!isPadding && offset > end)
      members.push({ name: `__bytes_${end}`, type, offset: end, alignment: 1, isFiller: true });
    return isPadding;
  };
  for (const field of fields.filter(isOwn)) {
    const step =
      [Math.min(alignmentOf(field.type), widest), 1, 2, 4, 8].find(
        (each) => each <= widest && roundUp(end, each) === field.offset,
      ) ?? 1;
    members.push({ ...field, alignment: reach(field.offset, step) ? step : 1 });
    end = field.offset + sizeOf(field.type);
  }
  reach(size, widest);
  const shape = {
    members: members.map((member, index) => (index === 0 ? { ...member, alignment: widest } : member)),
    isExact: flexible.length === 0 && !members.some((member) => member.isFiller),
  };
  shapes.set(record, shape);
  return shape;
}

/** Whether koffi's own description of this type lacks members, at any depth or in a callback. */
export function hasFillers(type: CType): boolean {
  if (type.kind === 'array') return hasFillers(type.of);
  if (type.kind === 'pointer' && type.to.kind === 'function')
    return [type.to.result, ...type.to.parameters.map((each) => each.type)].some(
      (each) => each.kind === 'record' && hasFillers(each),
    );
  if (type.kind !== 'record' || !type.record.layout) return false;
  if (!withFillers.has(type.record)) {
    // A member may be a function that takes this very struct.
    withFillers.set(type.record, false);
    const { members, isExact } = shapeOf(type.record);
    withFillers.set(type.record, !isExact || members.some((member) => hasFillers(member.type)));
  }
  return withFillers.get(type.record) === true;
}

/** Refuses a value that koffi would put into other registers than the compiler does. */
export function assertPassable(type: CType): void {
  if (type.kind !== 'record') return;
  const refusal = new DeclarationError(
    `koffi cannot pass '${type.record.title}' by value as C does. Wrap the function in one that takes a pointer, with compile()`,
  );
  if (Math.max(alignmentOf(type), layoutOf(type.record).alignment) > WIDEST) throw refusal;
  if (DATA_MODEL.passesBySize || sizeOf(type) > 16) return;
  const whole = { name: '', type, offset: 0 };
  const [real, ours] = [leavesOf(whole, partsOf), leavesOf(whole, membersOf)];
  const hasInteger = (leaves: Part[], start: number) =>
    leaves.some(
      (leaf) => !isFloat(leaf.type) && leaf.offset < start + 8 && leaf.offset + byteCount(leaf) > start,
    );
  const isOdd = (leaf: Part) =>
    !leaf.bits && (leaf.offset % sizeOf(leaf.type) !== 0 || sizeOf(leaf.type) > 8);
  // Compilers disagree on whether unnamed bit-fields count as integers.
  const isSure = (start: number) =>
    start >= sizeOf(type) ||
    hasInteger(real, start) ||
    (!hasInteger(ours, start) && !layoutOf(type.record).hasUnnamedBits);
  if (real.some(isOdd) || isAskew(whole) || ![0, 8].every(isSure)) throw refusal;
}

/** If a struct within another is out of line, Clang passes the whole in memory, while GCC looks only at the members. */
function isAskew(part: Part): boolean {
  const layout = part.type.kind === 'record' ? layoutOf(part.type.record) : undefined;
  const structs = layout ? [{ offset: 0, alignment: layout.alignment }, ...(layout.anonymous ?? [])] : [];
  return (
    structs.some(({ offset, alignment }) => (part.offset + offset) % alignment !== 0) ||
    (partsOf(part) ?? []).some(isAskew)
  );
}

function isCarried(type: CType): boolean {
  if (type.kind === 'array') return Boolean(type.length) && isCarried(type.of);
  return type.kind === 'plain' ? type.family !== 'foreign' : sizeOf(type) > 0;
}

const isFloat = (type: CType): type is PlainType => type.kind === 'plain' && type.family === 'float';

/** A small union of floats is passed in the registers for floats, so its filler has to be of them. */
function commonFloat(record: CRecord): PlainType | undefined {
  const leaves = leavesOf({ name: '', type: { kind: 'record', record }, offset: 0 }, partsOf);
  const first = leaves[0]?.type;
  if (!first || !isFloat(first)) return undefined;
  const isAlike = ({ type, offset }: Part) =>
    isFloat(type) && type.size === first.size && offset % first.size === 0;
  const isFull = new Set(leaves.map(({ offset }) => offset)).size * first.size === layoutOf(record).size;
  return isFull && leaves.every(isAlike) ? first : undefined;
}

function partsOf({ name, type, offset }: Part): Part[] | undefined {
  if (type.kind === 'record')
    return layoutOf(type.record).fields.map((field) => ({ ...field, offset: offset + field.offset }));
  if (type.kind !== 'array') return undefined;
  const { of, length = 0 } = type;
  return Array.from({ length }, (_, index) => ({ name, type: of, offset: offset + index * sizeOf(of) }));
}

function membersOf(part: Part): Part[] | undefined {
  if (part.type.kind !== 'record') return partsOf(part);
  return shapeOf(part.type.record).members.map((each) => ({ ...each, offset: part.offset + each.offset }));
}

function leavesOf(part: Part, split: typeof partsOf): Part[] {
  return split(part)?.flatMap((inner) => leavesOf(inner, split)) ?? [part];
}

function byteCount({ type, bits }: Part): number {
  return bits ? Math.ceil((bits.start + bits.width) / 8) : sizeOf(type);
}
