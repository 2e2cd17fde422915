import { types } from 'node:util';
import { userKoffi } from '../../../native';
import { show } from '../../base/options/rules';
import {
  nameOf,
  unitOf,
  type ArrayForm,
  type Form,
  type Member,
  type PointerForm,
  type RecordForm,
  type ScalarForm,
} from '../forms/form';
import { isKoffiUnion } from '../forms/native-type';
import { bytesOf, isBytes, type Bytes } from '../memory/bytes';
import type { Block } from '../memory/parcel';
import { encodeText } from '../memory/texts';
import { BadValue, within } from './argument-errors';
import { handleOf, POINTER_KEY } from './handles';
import { Overlaps } from './overlaps';
import { toScalar, writeBits, writeScalar } from './scalars';
import type { Space } from './space';
import { describeStray } from './stray-members';
import { originOf, type Origin } from './text-origins';

/** The one way from a value to the bytes of its type. The bytes are zero at first. */
export abstract class Writer {
  /** Set while the members of one of C's unions are written. */
  protected overlaps: Overlaps | undefined;

  constructor(readonly space: Space) {}

  protected abstract writePointer(
    block: Block,
    at: number,
    form: PointerForm,
    value: unknown,
    origin?: Origin,
  ): void;

  /** What a Pointer points to, for a struct or an array that is given one. */
  protected abstract copyOf(pointer: object, form: RecordForm | ArrayForm): Buffer;

  write(block: Block, at: number, form: Form, value: unknown, origin?: Origin): void {
    const { overlaps } = this;
    if (overlaps && isLeaf(form, value))
      overlaps.write(block, at, form, undefined, () => this.#write(block, at, form, value, origin));
    else this.#write(block, at, form, value, origin);
  }

  writeElements(
    block: Block,
    at: number,
    element: Form,
    values: ArrayLike<unknown>,
    count = values.length,
  ): void {
    let index = 0;
    try {
      for (; index < count; index++) {
        const value = values[index];
        if (value === undefined && this.overlaps) continue;
        const origin = typeof value === 'string' ? originOf(values, index) : undefined;
        this.write(block, at + index * element.size, element, value, origin);
      }
    } catch (error) {
      throw within(error, index);
    }
  }

  writeMember(block: Block, at: number, { name, form, bits }: Member, value: unknown, origin?: Origin): void {
    if (!bits) return this.write(block, at, form, value, origin);
    if (!['number', 'bigint', 'boolean'].includes(typeof value))
      throw new TypeError(`The member ${name} must be an integer, not ${show(value)}.`);
    const write = () => writeBits(block.bytes, at, bits, toScalar(value, form as ScalarForm));
    if (this.overlaps) this.overlaps.write(block, at, form, bits, write);
    else write();
  }

  #write(block: Block, at: number, form: Form, value: unknown, origin?: Origin): void {
    if (form.kind === 'scalar') return writeScalar(block.bytes, at, form, toScalar(value, form));
    if (form.kind === 'pointer') return this.writePointer(block, at, form, value, origin);
    if (form.kind === 'record' || form.kind === 'array') {
      if (handleOf(value)?.kind === 'pointer') return block.bytes.set(this.copyOf(value as object, form), at);
      return form.kind === 'record'
        ? this.#record(block, at, form, value)
        : this.#array(block, at, form, value, origin);
    }
    if (!isBytes(value) || value.byteLength !== form.size)
      throw new BadValue(`a Buffer of its ${form.size} bytes`, value);
    block.bytes.set(bytesOf(value), at);
  }

  #record(block: Block, at: number, form: RecordForm, value: unknown): void {
    if (
      typeof value !== 'object' ||
      value === null ||
      Array.isArray(value) ||
      isBytes(value) ||
      handleOf(value)
    )
      throw new BadValue(`an object with the members of ${form.name}`, value);
    if (POINTER_KEY in value)
      throw new BadValue(
        `an object with the members of ${form.name}`,
        value,
        'Spreading a Pointer copies no members. Use lib.decode for a copy.',
      );
    if (form.union && isKoffiUnion(value)) {
      this.space.assertCarries(value);
      return userKoffi().encode(block.bytes, at, form.union as never, value);
    }
    const outer = this.overlaps;
    let [overlaps, lacksSome] = [outer, false];
    for (const member of form.union ? [chosenMember(form, value)] : form.members) {
      const { name, counter } = member;
      if (isFlexible(member) && Object.keys(value).includes(name)) refuseFlexible(form, name);
      const given: unknown = isFlexible(member) ? undefined : Reflect.get(value, name);
      lacksSome ||= given === undefined;
      if (given === undefined) continue;
      try {
        this.overlaps = member.isShared ? (overlaps ??= new Overlaps()) : outer;
        if (counter) assertCounted(member, given, Reflect.get(value, counter.name));
        this.writeMember(
          block,
          at + member.offset,
          member,
          given,
          typeof given === 'string' ? originOf(value, name) : undefined,
        );
      } catch (error) {
        throw within(error, name);
      } finally {
        this.overlaps = outer;
      }
    }
    if (overlaps !== outer && overlaps?.disagree())
      throw new BadValue(
        `an object whose members agree where they share bytes`,
        value,
        'Give one member of a union.',
      );
    const stray =
      lacksSome &&
      describeStray(
        value,
        form.members.map(({ name }) => name),
      );
    if (stray) throw new BadValue(`an object with the members of ${form.name}`, value, stray);
  }

  #array(block: Block, at: number, form: ArrayForm, value: unknown, origin?: Origin): void {
    const { of, length, size } = form;
    const unit = of.kind === 'scalar' && of.size === 1 && of.family !== 'bool' ? 1 : unitOf(of);
    const list =
      Array.isArray(value) || hasOtherNumbers(value, of) ? (value as ArrayLike<unknown>) : undefined;
    if (list && list.length <= length) return this.writeElements(block, at, of, list);
    let bytes = !list && isBytes(value) ? bytesOf(value) : undefined;
    if (typeof value === 'string' && unit)
      bytes =
        origin && 'bytes' in origin && origin.bytes.length === size ? origin.bytes : encodeText(value, unit);
    // As in C, a string that fills its array has no terminator.
    if (!bytes || bytes.length > size)
      throw new BadValue(
        `${typeof value === 'string' && unit ? 'a string' : 'an array'} that fits into ${nameOf(form)}`,
        value,
      );
    block.bytes.set(bytes, at);
  }
}

export const isFlexible = ({ form }: Member) => form.kind === 'array' && form.length === 0;

export function refuseFlexible(record: RecordForm, name: string): never {
  throw new TypeError(
    `The member ${name} of ${record.name} is an array with no length of its own. ` +
      'Use a Pointer, or lib.decode and lib.encode with its offset from lib.offsetof.',
  );
}

/** Whether it is a typed array whose bytes would mean other numbers as these elements. Bytes themselves serve for any. */
export function hasOtherNumbers(value: unknown, element: Form): value is Bytes & ArrayLike<unknown> {
  if (
    !types.isTypedArray(value) ||
    element.kind !== 'scalar' ||
    value.BYTES_PER_ELEMENT === 1 ||
    element.size === 1
  )
    return false;
  const isFloat = value[Symbol.toStringTag].startsWith('Float');
  return (
    value.BYTES_PER_ELEMENT !== element.size || isFloat !== (element.family === 'float') || element.isSwapped
  );
}

function isLeaf({ kind }: Form, value: unknown): boolean {
  return (
    (kind !== 'record' && kind !== 'array') ||
    typeof value === 'string' ||
    isBytes(value) ||
    handleOf(value) !== undefined
  );
}

function chosenMember({ members }: RecordForm, value: object): Member {
  const keys = Object.keys(value);
  const member = members.find(({ name }) => name === keys[0]);
  if (member && keys.length === 1) return member;
  throw new BadValue(
    `an object with one of the members ${members.map(({ name }) => name).join(', ')}`,
    value,
  );
}

function assertCounted({ form, counter }: Member, value: unknown, count: unknown): void {
  const { size } = form.kind === 'array' ? form.of : (form as PointerForm).element;
  const length = Array.isArray(value)
    ? value.length
    : isBytes(value)
      ? value.byteLength / size
      : Number(value !== null);
  if (length !== Number(count)) throw new BadValue(`as many elements as \`${counter?.name}\` says`, value);
}
