import { types } from 'node:util';
import { isRecord } from '../../base/options/rules';
import { DeclarationError, orRefusal } from '../../c/parser/tokens';
import {
  isVoid,
  nameOf,
  type ArrayForm,
  type Form,
  type FunctionForm,
  type Parameter,
  type PointerForm,
  type RecordForm,
} from '../forms/form';
import { isKoffiUnion } from '../forms/native-type';
import { bytesOf, isBytes, newBytes, writeWord, type Bytes } from '../memory/bytes';
import type { Callback } from '../memory/callbacks';
import type { Block, Link, MemoryPiece, Parcel, Piece } from '../memory/parcel';
import { encodeText } from '../memory/texts';
import { BadValue, subjectOf, type Place } from './argument-errors';
import { faultOf, handleOf, isCalledAlike, pointsAlike, referentOf, type Handle } from './handles';
import { UNKNOWN_ADDRESS } from './overlaps';
import { toScalar } from './scalars';
import type { Referent, Space } from './space';
import type { Origin } from './text-origins';
import { isVariableCopy } from './variable-copies';
import { Writer } from './writer';

/** No system that we run on maps anything below this. */
export const LOWEST_ADDRESS = 0x10000;
export const FILE = /^(?:FILE|_IO_FILE|_iobuf|__sFILE)$/;

/** What comes back to the caller, from least to most. A write to the copy of a variable is refused. */
export enum WriteBack {
  none,
  refused,
  changes,
  all,
}

/** The memory that stands for an array during a call, or for an object that is passed by address. */
export interface Loan {
  readonly source: object;
  readonly element: Form;
  readonly piece: MemoryPiece;
  readonly index: number;
  readonly place: Place;
  /** The size of a character, if the source is a string in an array. */
  readonly unit: number;
  writeBack: WriteBack;
  hasValues: boolean;
  /** Whether the same array has other memory too, with elements of another type. */
  isSplit: boolean;
}

/** An address, or the piece that is going to have one. */
type Target = bigint | number | { readonly index: number };
/** `undefined` within a struct or an array. */
type Direction = Parameter['direction'] | undefined;
export type Lend = (callback: Callback, form: FunctionForm, subject: string) => Callback;

/** Packs values into a parcel, with all that they point to. */
export class Packer extends Writer {
  readonly pieces: Piece[] = [];
  readonly loans: Loan[] = [];
  /** The pieces that are strings within structs and arrays. */
  readonly innerTexts: number[] = [];
  readonly #values: unknown[] = [];
  readonly #links: Link[] = [];
  #loansBySource: Map<object, Loan[]> | undefined;
  #place: Place = { functionName: '', index: 0 };
  #takesBstr = false;

  /** Only a call has `lend`. Without it the values are stored, and what they point to has to last. */
  constructor(
    space: Space,
    private readonly pointers: boolean,
    private readonly lend?: Lend,
  ) {
    super(space);
  }

  get parcel(): Parcel {
    return [this.pieces, this.#values, this.#links];
  }

  /** For what is no C value, such as the type of a variadic argument. */
  addAsItIs(value: unknown): void {
    this.#values.push(value);
  }

  /** As a function takes it or returns it. */
  add(value: unknown, { form, direction }: Parameter, place = this.#place): void {
    this.#place = place;
    this.#takesBstr = leadsToBstr(form);
    if (form.kind === 'scalar') return this.addAsItIs(toScalar(value, form));
    if (form.kind === 'pointer') return this.#addTarget(this.#target(value, form, direction));
    this.addBlock(newBytes(form.size), (block) => this.write(block, 0, form, value));
  }

  addBlock(bytes: Buffer, fill: (block: Block) => void): void {
    const piece: Piece = { kind: 'value', bytes, links: [] };
    fill(piece);
    this.#addTarget(this.#piece(piece));
  }

  protected writePointer(
    { bytes, links }: Block,
    at: number,
    form: PointerForm,
    value: unknown,
    origin?: Origin,
  ): void {
    const { overlaps } = this;
    this.overlaps = undefined;
    const target = this.#target(value, form, undefined, origin);
    this.overlaps = overlaps;
    if (typeof target === 'bigint') bytes.writeBigUInt64LE(BigInt.asUintN(64, target), at);
    else if (typeof target === 'number') writeWord(bytes, at, target);
    else {
      if (overlaps) bytes.fill(UNKNOWN_ADDRESS, at, at + 8);
      links.push([at, target.index]);
    }
  }

  protected copyOf(pointer: object, form: RecordForm | ArrayForm): Buffer {
    const referent = referentOf(pointer) as Referent;
    const address = this.#addressOf(pointer, referent, form, nameOf(form));
    const known = referent.bounds && Number(referent.bounds.end - address);
    const size = form.kind === 'array' ? known : form.size;
    const isThere =
      size !== undefined && size <= form.size && size <= (known ?? size) && referent.to.size > 0;
    const bytes = isThere ? this.space.operate('read', Number(address), size) : undefined;
    if (bytes && bytes.length === size) return bytes;
    throw new BadValue(
      `a value of ${nameOf(form)}`,
      pointer,
      'That Pointer does not lead to one whose size is known.',
    );
  }

  #addTarget(target: Target): void {
    if (typeof target === 'object') this.#links.push([this.#values.length, target.index]);
    this.#values.push(typeof target === 'object' ? null : target);
  }

  #piece(piece: Piece): { index: number } {
    return { index: this.pieces.push(piece) - 1 };
  }

  #target(value: unknown, form: PointerForm, direction: Direction, origin?: Origin): Target {
    if (form.traits.isReference) assertNoNumber(value, form);
    if (typeof value === 'bigint') return value;
    if (value === null || value === undefined) return 0;
    const takesText = direction === undefined || direction === 'Input';
    if (typeof value === 'string' && takesText && form.unit)
      return this.#text(value, form.unit, direction, origin);
    if (typeof value === 'number') return toAddress(value, form);
    const handle = handleOf(value);
    const known = handle && this.#standIn(value, handle, form, direction);
    if (known !== undefined) return known;
    const { element } = form;
    if (element.kind === 'function' && typeof value === 'function')
      return this.#callback(value as Callback, element);
    if (isBytes(value)) return this.#buffer(value, form);
    if (Array.isArray(value) && element.kind !== 'function') {
      // As in koffi, an empty array is stored as NULL.
      if (value.length === 0 && !this.lend && !direction) return 0;
      const unit = value.length === 1 && typeof value[0] === 'string' ? form.unit : 0;
      if (unit && writeBackOf(value, form, direction) === WriteBack.none)
        return this.#text(value[0] as string, unit, direction);
      return this.#loan(value, form, direction, unit);
    }
    const isKoffis =
      types.isExternal(value) ||
      (element.kind === 'record' && element.union && isKoffiUnion(Object(value) as object));
    if (isKoffis) return this.#piece({ kind: 'foreign', value });
    if (element.kind === 'record' && isRecord(value)) return this.#loan(value, form, direction, 0);
    if (typeof value !== 'function') this.space.assertCarries(value);
    const forms =
      element.kind === 'function'
        ? ['a function']
        : [
            takesText && form.unit && 'a string',
            element.kind === 'record' && 'an object',
            element.size > 0 && 'an array',
            'a Buffer',
          ];
    throw new BadValue(`${forms.filter(Boolean).join(', ')}, an address or null`, value);
  }

  /** `undefined` for a function that has to be called through JavaScript. */
  #standIn(value: unknown, handle: Handle, form: PointerForm, direction: Direction): Target | undefined {
    const { element } = form;
    switch (handle.kind) {
      case 'pointer':
        return this.#addressOf(value, handle, form.to, nameOf(form));
      case 'cast':
        return this.#target(
          handle.value,
          form.traits.isToConst ? handle.form.toConst() : handle.form,
          direction,
        );
      case 'object':
        throw new BadValue('an address', value, 'Only the functions from lib.cpp take an object of C++.');
      case 'stream':
        if (FILE.test(nameOf(element))) return handle.file();
        throw new BadValue('an address', value, "Pass the stream's `file`, `descriptor` or `handle`.");
      default: {
        const isHere = handle.space === this.space || !(handle.space.isRemote || this.space.isRemote);
        const fits = element.kind === 'function' ? isCalledAlike(handle.form, element) : isVoid(element);
        return isHere && fits ? handle.space.enter(() => handle.address()) : undefined;
      }
    }
  }

  #addressOf(pointer: unknown, referent: Referent, to: Form, wanted: string): bigint {
    const fault = faultOf(referent, this.space);
    if (fault) throw new BadValue(`a valid ${wanted}`, pointer, `That Pointer ${fault}.`);
    if (pointsAlike(referent.to, to)) return referent.address;
    throw new BadValue(`of the type ${wanted}`, pointer, 'If that is meant, convert it with lib.cast.');
  }

  #text(text: string, unit: number, direction: Direction, origin?: Origin): Target {
    const address = origin && 'address' in origin && origin.life === this.space.life() ? origin.address : 0;
    const target = this.#piece({
      kind: 'text',
      text,
      unit,
      origin: address,
      isBstr: this.#takesBstr && unit === 2,
    });
    if (!direction) this.innerTexts.push(target.index);
    return target;
  }

  #buffer(value: Bytes, form: PointerForm): Target {
    if (this.lend || !(this.pointers || this.space.isRemote))
      return this.#piece({ kind: 'buffer', bytes: value });
    if (this.pointers && !form.traits.isToConst)
      throw new BadValue(
        'memory that lasts',
        value,
        "The library could not write into a Buffer later. Use lib.new, as in lib.new('char[]', buffer).",
      );
    return this.#piece({ kind: 'memory', bytes: Buffer.from(bytesOf(value)), links: [] });
  }

  #callback(callback: Callback, form: FunctionForm): Target {
    const { space, pointers, lend } = this;
    const type = orRefusal(() => space.callbackType(form, pointers));
    if (type instanceof DeclarationError)
      throw new BadValue('an address or null', callback, `${type.message}.`);
    if (!lend) return space.keep(callback, form, pointers);
    const subject = `the callback in a${subjectOf(this.#place).slice(1)}`;
    return this.#piece({ kind: 'callback', run: lend(callback, form, subject), type, subject });
  }

  #loan(source: object, form: PointerForm, direction: Direction, unit: number): Target {
    const { element } = form;
    if (!unit && (element.size === 0 || (element.kind === 'record' && element.alignment > 16)))
      throw new BadValue(
        'a Buffer, a typed array or an address',
        source,
        isVoid(element)
          ? "For an array, name the type of its elements with lib.as(array, 'int *')."
          : `No values of ${nameOf(element)} can be made here.`,
      );
    const loan = this.#loanFor(source, element, unit);
    const { piece } = loan;
    if (this.lend) loan.writeBack = Math.max(loan.writeBack, writeBackOf(source, form, direction));
    if (loan.writeBack !== WriteBack.none) piece.after ??= newBytes(piece.bytes.length);
    if (direction !== 'Output' && !loan.hasValues && !unit) {
      loan.hasValues = true;
      if (Array.isArray(source)) this.writeElements(piece, 0, element, source);
      else this.write(piece, 0, element, source);
    }
    return loan;
  }

  /** One array is one piece of memory. */
  #loanFor(source: object, element: Form, unit: number): Loan {
    const earlier =
      this.loans.length > 0
        ? (this.#loansBySource ??= new Map(this.loans.map((loan) => [loan.source, [loan]]))).get(source)
        : undefined;
    const same = earlier?.find((other) => haveOneLayout(other.element, element));
    if (same) return same;
    const bytes = unit
      ? encodeText(`${(source as [string])[0]}\0`, unit)
      : newBytes((Array.isArray(source) ? source.length : 1) * element.size);
    const piece: MemoryPiece = { kind: 'memory', bytes, links: [] };
    const { index } = this.#piece(piece);
    const loan = {
      source,
      element,
      piece,
      index,
      place: this.#place,
      unit,
      writeBack: WriteBack.none,
      hasValues: false,
      isSplit: false,
    };
    this.loans.push(loan);
    const all = [...(earlier ?? []), loan];
    this.#loansBySource?.set(source, all);
    if (earlier) for (const each of all) each.isSplit = true;
    return loan;
  }
}

/** It is meant as the value, and would be taken for its address. */
function assertNoNumber(value: unknown, form: PointerForm): void {
  const isNumber = typeof value === 'number' || (typeof value === 'bigint' && value < LOWEST_ADDRESS);
  if (isNumber && form.to.kind === 'scalar')
    throw new BadValue(
      'an array that holds the number',
      value,
      `A reference is passed as an address. Write [${value}], or use lib.cpp.`,
    );
}

function toAddress(value: number, form: PointerForm): number {
  if (!form.textUnit && Number.isSafeInteger(value)) return value;
  if (value === 0 || (Number.isInteger(value) && value >= LOWEST_ADDRESS && value < 2 ** 48)) return value;
  throw new BadValue(
    form.textUnit ? 'a string' : 'an address',
    value,
    'To pass a number as a pointer all the same, make it a bigint.',
  );
}

function writeBackOf(source: object, { traits, to }: PointerForm, direction: Direction): WriteBack {
  const isMarked = direction === 'Output' || direction === 'Input/Output';
  const isWritable = isMarked || direction === undefined || !traits.isToConst;
  if (Object.isFrozen(source))
    return isWritable && isVariableCopy(source) ? WriteBack.refused : WriteBack.none;
  if (isMarked) return WriteBack.all;
  if (!isWritable || !Array.isArray(source)) return WriteBack.none;
  // A new BSTR often has the address of the one that it replaces, so a change cannot be told by that.
  return leadsToBstr(to) ? WriteBack.all : WriteBack.changes;
}

function haveOneLayout(one: Form, other: Form): boolean {
  if (one.kind === 'scalar' && other.kind === 'scalar')
    return one.size === other.size && one.family === other.family && one.isSwapped === other.isSwapped;
  if (one.kind === 'pointer' && other.kind === 'pointer') return one.textUnit === other.textUnit;
  return one === other || (one.size === other.size && nameOf(one) === nameOf(other));
}

function leadsToBstr(form: Form): boolean {
  return form.kind === 'pointer' && (form.traits.isBstr ?? leadsToBstr(form.to));
}
