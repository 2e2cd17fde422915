import { DeclarationError, type Span } from './tokens';

export type CType = (PlainType | UnknownType | PointerType | ArrayType | FunctionType | RecordType) & {
  readonly isConst?: boolean;
  /** The alignment that a typedef's attribute gives it. */
  readonly aligned?: number;
};

/** One of C's own types, or a type that koffi holds under this name. */
export interface PlainType {
  readonly kind: 'plain';
  readonly name: string;
  readonly size: number;
  readonly alignment: number;
  /** koffi has nothing for a `foreign` type, and is the only one to know the insides of an `other`. */
  readonly family: 'signed' | 'unsigned' | 'float' | 'bool' | 'void' | 'foreign' | 'other';
  /** The members or elements of an `other`, for their offsets. */
  readonly inside?: CType;
}

/** A pointer to it is a plain address, and any other use is refused with `problem`. */
export interface UnknownType {
  readonly kind: 'unknown';
  readonly name?: string;
  readonly problem: string;
}

export interface PointerType {
  readonly kind: 'pointer';
  readonly to: CType;
  /** koffi's forms `char *!`, which frees the string, and `int[3] *`, which takes a list of arrays. */
  readonly isDisposed?: boolean;
  readonly isToRows?: boolean;
  /** Whether it was written with C++'s `&`. */
  readonly isReference?: boolean;
  /** Whether it was named `BSTR`, a string that Windows allocates with its length. */
  readonly isBstr?: boolean;
}

export interface ArrayType {
  readonly kind: 'array';
  readonly of: CType;
  readonly length: number | undefined;
  /** Why a length that is written has no value. */
  readonly problem?: string;
}

export interface FunctionType {
  readonly kind: 'function';
  readonly result: CType;
  readonly parameters: readonly Declaration[];
  readonly isVariadic: boolean;
  /** Whether its brackets are empty, which in C says nothing of its parameters. */
  readonly isUnspecified?: boolean;
  readonly isNoReturn?: boolean;
  /** Why koffi cannot call it. */
  readonly problem?: string;
}

export interface RecordType {
  readonly kind: 'record';
  readonly record: CRecord;
  /** Whether it is a union that, as a parameter, stands for its first member. */
  readonly isTransparent?: boolean;
}

/** A struct or a union. All that name it share this object, which its definition completes. */
export interface CRecord {
  /** Its tag, or the name of its first typedef. */
  title: string;
  layout?: Layout | undefined;
  /** The attributes of a mention before its definition, which Clang applies and GCC does not. */
  announced?: { readonly aligned?: number; readonly isPacked?: boolean };
  problem?: string;
}

export interface Layout {
  readonly size: number;
  readonly alignment: number;
  /** Those of anonymous members are among them. */
  readonly fields: readonly Field[];
  /** Where its anonymous structs and unions lie. */
  readonly anonymous?: readonly { readonly offset: number; readonly alignment: number }[];
  /** These two count at any depth. */
  readonly hasUnnamedBits?: boolean;
  readonly hasAlignedParts?: boolean;
}

export interface Field {
  readonly name: string;
  readonly type: CType;
  readonly offset: number;
  /** For a bit-field: its first bit within the byte at `offset`, and its width. */
  readonly bits?: { readonly start: number; readonly width: number };
  readonly isInUnion: boolean;
  readonly span?: Span;
}

export interface Declaration {
  readonly type: CType;
  readonly name: string | undefined;
  /** `_Out_` or `_Inout_`. */
  readonly direction?: string | undefined;
}

export const unknownType = (problem: string): CType => ({ kind: 'unknown', problem });

export const undeclared = (name: string) =>
  `The size of '${name}' is not known. Declare that type first, with lib.include, lib.declare or lib.struct`;

export function isInteger(type: CType): type is PlainType {
  return type.kind === 'plain' && ['signed', 'unsigned', 'bool'].includes(type.family);
}

export function isConst(type: CType): boolean {
  return type.isConst === true || (type.kind === 'array' ? isConst(type.of) : type.kind === 'function');
}

/** What a parameter of this type really is. */
export function decay(type: CType): CType {
  const first = type.kind === 'record' && type.isTransparent && type.record.layout?.fields[0]?.type;
  if (first && first.kind === 'pointer' && sizeOf(type) === sizeOf(first)) return first;
  if (type.kind === 'array') return { kind: 'pointer', to: { ...type.of, isConst: isConst(type) } };
  return type.kind === 'function' ? { kind: 'pointer', to: type } : type;
}

/** Whether two declarations of one name may both be right. */
export function mayAgree(one: CType, other: CType): boolean {
  if (one.kind === 'plain' && other.kind === 'plain')
    return one.size === other.size && one.family === other.family;
  if (one.kind === 'pointer' && other.kind === 'pointer') return mayAgree(one.to, other.to);
  if (one.kind === 'record' && other.kind === 'record') return one.record.title === other.record.title;
  if (one.kind === 'array' && other.kind === 'array')
    return (one.length ?? other.length) === (other.length ?? one.length) && mayAgree(one.of, other.of);
  if (one.kind !== 'function' || other.kind !== 'function')
    return one.kind === 'unknown' || other.kind === 'unknown';
  const hasSameList =
    one.isVariadic === other.isVariadic &&
    one.parameters.length === other.parameters.length &&
    one.parameters.every(({ type }, index) =>
      mayAgree(decay(type), decay(other.parameters[index]?.type ?? type)),
    );
  return (one.isUnspecified || other.isUnspecified || hasSameList) && mayAgree(one.result, other.result);
}

export function layoutOf({ title, layout, problem }: CRecord): Layout {
  if (layout) return layout;
  throw new DeclarationError(
    problem ? `The layout of '${title}' is not known. ${problem}` : undeclared(title),
  );
}

export function sizeOf(type: CType): number {
  switch (type.kind) {
    case 'plain':
      if (type.size === 0) throw new DeclarationError(`'${type.name}' has no size`);
      return type.size;
    case 'pointer':
      return 8;
    case 'array':
      if (type.length === undefined) throw new DeclarationError(type.problem ?? 'The array has no length');
      return type.length * sizeOf(type.of);
    case 'record':
      return layoutOf(type.record).size;
    default:
      throw new DeclarationError(type.problem ?? 'A function has no size');
  }
}

export function alignmentOf(type: CType): number {
  if (type.aligned) return type.aligned;
  if (type.kind === 'array') return alignmentOf(type.of);
  if (type.kind === 'record') return layoutOf(type.record).alignment;
  return type.kind === 'plain' ? type.alignment : sizeOf(type);
}
