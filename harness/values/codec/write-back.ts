import { isRecord } from '../../base/options/rules';
import type { Form, Member, RecordForm, ScalarForm } from '../forms/form';
import { isBytes, lengthToZero } from '../memory/bytes';
import { decodeText } from '../memory/texts';
import { writeError } from './argument-errors';
import { handleOf } from './handles';
import { WriteBack, type Loan } from './packer';
import type { Reader } from './reader';
import { readBits } from './scalars';
import { originOf, type Key } from './text-origins';
import { USE_POINTERS } from './variable-copies';
import { isFlexible } from './writer';

/** Puts what a call has written into the arrays and objects that it was lent. `overrun` is the index of a piece. */
export function writeBack(loans: readonly Loan[], overrun: number, reader: Reader): void {
  let filled: Set<unknown> | undefined;
  for (const loan of loans) {
    const { source, element, place, unit, piece } = loan;
    const { bytes, after } = piece;
    if (!after) continue;
    if (loan.index === overrun) throw writeError(place, describeOverrun(loan));
    if (loan.writeBack === WriteBack.refused || loan.isSplit) {
      if (!bytes.equals(after)) {
        const fault = loan.isSplit
          ? 'is also passed as another type. Use a typed array or a Buffer.'
          : `is only a copy of a variable. ${USE_POINTERS}`;
        throw writeError(place, `was written to, and ${fault}`);
      }
      if (loan.writeBack === WriteBack.refused) continue;
    }
    if (!unit)
      new Update(loan, after, reader, element.kind === 'scalar' ? undefined : (filled ??= new Set())).run();
    else if (!bytes.equals(after))
      Reflect.set(source, 0, decodeText(after, 0, lengthToZero(after, 0, after.length, unit), unit));
  }
}

function describeOverrun({ source, unit }: Loan): string {
  if (unit) return "is too short: the library wrote past its text. Give it room, as in ['\\0'.repeat(64)].";
  const count = Array.isArray(source) ? source.length : 1;
  return `is too short: the library wrote past its ${count === 1 ? 'one element' : `${count} elements`}. Give the array an element for each result, as in [0].`;
}

/** The bytes decide, so what the library left alone stays as it was given: a bigint, or a number that a float rounds. */
class Update {
  readonly #before: Buffer;
  readonly #takesAll: boolean;

  /** `filled` has the objects that stand for some memory already. */
  constructor(
    private readonly loan: Loan,
    private readonly after: Buffer,
    private readonly reader: Reader,
    private readonly filled: Set<unknown> | undefined,
  ) {
    this.#before = loan.piece.bytes;
    this.#takesAll = loan.writeBack === WriteBack.all;
  }

  run(): void {
    const { source, element } = this.loan;
    if (Array.isArray(source))
      this.#elements(source, 0, element, this.after.length / element.size, false, false);
    else this.#members(source, 0, element as RecordForm, false, false);
  }

  #elements(
    list: unknown[],
    at: number,
    element: Form,
    count: number,
    isShared: boolean,
    keepsArrays: boolean,
  ): void {
    for (let index = 0; index < count; index++) {
      const offset = at + index * element.size;
      if (this.#isStale(list, index, offset, element, isShared, keepsArrays))
        this.reader.readInto(list, index, this.after, offset, element, isShared);
    }
  }

  #members(value: object, at: number, form: RecordForm, isShared: boolean, keepsArrays: boolean): void {
    for (const member of form.members) {
      const { name, offset, bits } = member;
      const shares = isShared || member.isShared === true;
      if (isFlexible(member) || (form.union && !Object.hasOwn(value, name))) continue;
      if (shares && Reflect.get(value, name) === undefined && this.#holdsOurs(at + offset, member)) continue;
      const read = (bytes: Buffer) => bits && readBits(bytes, at + offset, bits, member.form as ScalarForm);
      const isStale = bits
        ? this.#takesAll || Reflect.get(value, name) === undefined || read(this.#before) !== read(this.after)
        : this.#isStale(value, name, at + offset, member.form, shares, keepsArrays || form.keepsArrays);
      if (isStale) this.reader.readMember(value, this.after, at, member, isShared);
    }
  }

  /** Whether the part has to be read anew. One that can be is brought up to date in place instead. */
  #isStale(
    holder: object,
    key: Key,
    at: number,
    form: Form,
    isShared: boolean,
    keepsArrays: boolean,
  ): boolean {
    const given: unknown = (holder as Record<Key, unknown>)[key];
    if (given === undefined) return true;
    const hasChanged = this.#differs(at, form.size);
    if (form.kind === 'scalar') return hasChanged || this.#takesAll;
    if (form.kind === 'pointer') {
      // The address of our own memory for an array or an object would be of no use after the call.
      const isOurs = this.loan.hasValues && Object(given) === given && !isBytes(given);
      // The library may have changed a text where it lies.
      return hasChanged || (this.#takesAll && !isOurs) || originOf(holder, key) !== undefined;
    }
    const isNew = hasChanged || this.#takesAll;
    if (Object.isFrozen(given) || handleOf(given)) return isNew;
    if (form.kind === 'record') {
      if (!isRecord(given) || !this.#claim(given) || (form.union && Object.keys(given).length !== 1))
        return true;
      return (this.#members(given, at, form, isShared, keepsArrays), false);
    }
    if (form.kind !== 'array' || !Array.isArray(given) || (isNew && !keepsArrays)) return isNew;
    if (!this.#claim(given)) return isNew;
    return (
      this.#elements(given, at, form.of, keepsArrays ? form.length : given.length, isShared, keepsArrays),
      false
    );
  }

  /** An object cannot be filled in place if it stands for several structs, as after `Array(3).fill({})`. */
  #claim(given: object): boolean {
    return !this.filled?.has(given) && Boolean(this.filled?.add(given));
  }

  /** Whether this member of a union shows only the address that another one was given for the call. */
  #holdsOurs(at: number, { form }: Member): boolean {
    const overlaps = ([start]: [number, number]) => start < at + form.size && at < start + 8;
    return this.loan.piece.links.some(overlaps) && !this.#differs(at, form.size);
  }

  #differs(start: number, size: number): boolean {
    const { after } = this;
    for (let at = start; at < start + size; at++) if (after[at] !== this.#before[at]) return true;
    return false;
  }
}
