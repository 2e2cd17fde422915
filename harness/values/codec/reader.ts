import { userKoffi } from '../../../native';
import {
  arrayOf,
  type ArrayForm,
  type Form,
  type Member,
  type PointerForm,
  type RecordForm,
  type ScalarForm,
} from '../forms/form';
import { lengthToZero } from '../memory/bytes';
import { decodeText } from '../memory/texts';
import { readBits, readScalar } from './scalars';
import type { Space } from './space';
import { setOrigin, type Key } from './text-origins';
import { isFlexible, refuseFlexible } from './writer';

/** The memory that stood for the caller's own values in a call. No later call may get a pointer into it. */
export interface Lent {
  /** What an array or a Buffer holds from this address on. */
  bytesFrom(address: number): Buffer | undefined;
  hasText(address: number): boolean;
}

interface Unread {
  readonly holder: object;
  readonly key: Key;
  readonly form: PointerForm;
  readonly address: number;
  readonly exact: bigint | undefined;
}

const TYPED_ARRAYS = {
  signed: { 1: Int8Array, 2: Int16Array, 4: Int32Array, 8: BigInt64Array },
  unsigned: { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: BigUint64Array },
  float: { 4: Float32Array, 8: Float64Array },
};

/** The one way from the bytes of a type to a value. The strings behind pointers are there once `finish` has run. */
export class Reader {
  readonly #unread: Unread[] = [];

  /** `life` is that of the process which the bytes are from. */
  constructor(
    private readonly space: Space,
    private readonly life: number,
    private readonly pointers: boolean,
    private readonly lent?: Lent,
  ) {}

  /** The whole value, with its strings. */
  value(bytes: Buffer, form: Form): unknown {
    const holder: unknown[] = [null];
    this.readInto(holder, 0, bytes, 0, form, false);
    this.finish();
    return holder[0];
  }

  /** A result, or the argument of a callback. koffi has made its value, except that a struct is still bytes. */
  passed(raw: unknown, form: Form): unknown {
    if (form.kind === 'record') return this.value(raw as Buffer, form);
    return form.kind === 'pointer' && this.pointers && raw !== null
      ? this.#toPointer(raw as bigint, form)
      : raw;
  }

  /** Nothing tells which member a union holds, so what `isShared` is read with addresses for strings and with plain arrays. */
  readInto(holder: object, key: Key, bytes: Buffer, at: number, form: Form, isShared: boolean): void {
    const value = this.#read(bytes, at, form, isShared, holder, key);
    (holder as Record<Key, unknown>)[key] = value;
  }

  readMember(holder: object, bytes: Buffer, start: number, member: Member, isShared: boolean): void {
    const { name, form, offset, bits, counter } = member;
    const at = start + offset;
    if (bits) return void Reflect.set(holder, name, readBits(bytes, at, bits, form as ScalarForm));
    if (!counter) return this.readInto(holder, name, bytes, at, form, isShared || member.isShared === true);
    const count = Number(readScalar(bytes, start + counter.offset, counter.form as ScalarForm));
    if (form.kind === 'array')
      return this.readInto(
        holder,
        name,
        bytes,
        at,
        arrayOf(form.of, Math.min(count, form.length), form.hint),
        isShared,
      );
    const [address, array] = [
      Number(bytes.readBigUInt64LE(at)),
      arrayOf((form as PointerForm).element, count),
    ];
    const elements = this.lent?.bytesFrom(address) ?? this.space.operate('read', address, array.size);
    if (elements.length < array.size) this.readInto(holder, name, bytes, at, form, true);
    else this.readInto(holder, name, elements, 0, array, isShared);
  }

  /** Reads all the strings at once, because they may lie in another process. */
  finish(): void {
    if (this.#unread.length === 0) return;
    const { space, life, lent } = this;
    const unread = this.#unread.splice(0);
    const wanted = unread.map(({ address, form }): [number, number] => [address, form.textUnit]);
    const texts = space.life() === life ? space.operate('readTexts', wanted) : [];
    unread.forEach(({ holder, key, form, address, exact }, index) => {
      const text = texts[index] ?? undefined;
      Reflect.set(holder, key, text ?? exact ?? BigInt(address));
      const isOurs = lent?.hasText(address);
      const lasts = text !== undefined && !isOurs && !form.traits.isDisposed;
      setOrigin(holder, key, lasts ? { text, address, life } : undefined);
      if (form.traits.isDisposed && !isOurs) this.#dispose(form, BigInt(address));
    });
  }

  #toPointer(address: bigint, form: PointerForm): unknown {
    const isLent = this.lent?.bytesFrom(Number(address)) !== undefined;
    return this.space.createPointer({
      kind: 'pointer',
      space: this.space,
      life: this.life,
      address,
      to: form.to,
      isConst: form.traits.isToConst === true,
      bounds: undefined,
      memory: {
        fate: isLent
          ? 'points into an array or a Buffer, which lasted only for its call. Use lib.new for that'
          : undefined,
      },
    });
  }

  #read(bytes: Buffer, at: number, form: Form, isShared: boolean, holder: object, key: Key): unknown {
    switch (form.kind) {
      case 'scalar':
        return readScalar(bytes, at, form);
      case 'pointer':
        return this.#pointer(bytes, at, form, isShared, holder, key);
      case 'record':
        return this.#record(bytes, at, form, isShared);
      case 'array':
        if (form.hint === 'String' && !isShared) return readCharacters(bytes, at, form, holder, key);
        return this.#array(bytes, at, form, isShared);
      default:
        return Buffer.from(bytes.subarray(at, at + form.size));
    }
  }

  #pointer(
    bytes: Buffer,
    at: number,
    form: PointerForm,
    isShared: boolean,
    holder: object,
    key: Key,
  ): unknown {
    const address = bytes.readUInt32LE(at) + bytes.readUInt32LE(at + 4) * 2 ** 32;
    if (address === 0) return null;
    const unit = isShared || this.pointers ? 0 : form.textUnit;
    const exact = unit && Number.isSafeInteger(address) ? undefined : bytes.readBigUInt64LE(at);
    if (this.pointers) return this.#toPointer(exact as bigint, form);
    if (!unit) {
      if (form.traits.isDisposed && !isShared) this.#dispose(form, exact as bigint);
      return exact;
    }
    const own = this.lent?.bytesFrom(address);
    if (!own) return (this.#unread.push({ holder, key, form, address, exact }), null);
    setOrigin(holder, key, undefined);
    return decodeText(own, 0, lengthToZero(own, 0, own.length, unit), unit);
  }

  #record(bytes: Buffer, at: number, form: RecordForm, isShared: boolean): unknown {
    if (form.union) {
      const union: unknown = userKoffi().decode(bytes, at, form.union as never);
      this.space.assertCarries(union);
      return union;
    }
    const value = {};
    for (const member of form.members) {
      if (!isFlexible(member)) this.readMember(value, bytes, at, member, isShared);
      else Object.defineProperty(value, member.name, { get: () => refuseFlexible(form, member.name) });
    }
    return value;
  }

  #array(bytes: Buffer, at: number, { of, length, size, hint }: ArrayForm, isShared: boolean): unknown {
    if (of.kind !== 'scalar' || of.family === 'bool' || hint === 'Array' || isShared) {
      const values: unknown[] = [];
      for (let index = 0; index < length; index++)
        this.readInto(values, index, bytes, at + index * of.size, of, isShared);
      return values;
    }
    const copy = Buffer.from(new Uint8Array(bytes.subarray(at, at + size)).buffer);
    if (of.isSwapped)
      for (let start = 0; start < size; start += of.size) copy.subarray(start, start + of.size).reverse();
    return hint === 'Buffer' ? copy : new TYPED_ARRAYS[of.family][of.size as 4](copy.buffer);
  }

  /** In this process, the type may have a function of its own for that. koffi runs it as it decodes an array. */
  #dispose({ traits }: PointerForm, address: bigint): void {
    if (this.space.isRemote || !traits.native) this.space.operate('free', address);
    else userKoffi().decode(BigUint64Array.of(address), traits.native as never, 1);
  }
}

/** The bytes are remembered unless the text shows them all. */
function readCharacters(
  bytes: Buffer,
  at: number,
  { of, size }: ArrayForm,
  holder: object,
  key: Key,
): string {
  const length = lengthToZero(bytes, at, at + size, of.size);
  const text = decodeText(bytes, at, length, of.size);
  let isAll = !text.includes('\ufffd');
  for (let index = at + length; index < at + size && isAll; index++) isAll = bytes[index] === 0;
  setOrigin(holder, key, isAll ? undefined : { text, bytes: Buffer.from(bytes.subarray(at, at + size)) });
  return text;
}
