import type { Koffi } from '../../../native';
import { isRecord } from '../../base/options/rules';
import { Arena, pointerTo, type Chunk, type Held } from './arena';
import { writeError, type Place } from './argument-errors';
import { decodeWithoutTexts, hasTexts, readTexts, type IsLent } from './member-texts';
import { KINDS, membersOf, type NativeType } from './native-type';

/** What comes back to the caller: nothing, what the library changed, or with `_Out_` and `_Inout_` everything. */
export type WriteBack = 'none' | 'changes' | 'all';

/** These last for the call, and a little longer for a result that points into one. */
const arena = new Arena(1024 * 1024);
/** Marks the room after an empty array, where any write is a fault. After others, zeros end a list that lacks its own end. */
const UNWRITTEN = 0xa5;

type Accessors = Record<'read' | 'write', (this: DataView, offset: number, ...rest: unknown[]) => unknown>;
/** The numbers that a `DataView` handles, many times faster than koffi does one by one. */
const DIRECT: Partial<Record<string, Accessors>> = Object.fromEntries(
  ['Int8', 'UInt8', 'Int16', 'UInt16', 'Int32', 'UInt32', 'Float32', 'Float64'].map((primitive) => {
    const method = (verb: string): unknown =>
      Reflect.get(DataView.prototype, verb + primitive.replace('UI', 'Ui'));
    return [primitive, { read: method('get'), write: method('set') } as Accessors];
  }),
);

export const isArrayMemory = (address: bigint) => arena.holds(address);

/** The memory that stands for an array during a call, or for an object that is passed by address. */
export class ArrayMemory {
  readonly address: bigint;
  writeBack: WriteBack = 'none';
  hasValues = false;
  /** Whether the same array has other memory too, with elements of another type. */
  isSplit = false;
  readonly #chunk: Chunk;
  readonly #start: number;
  readonly #length: number;
  /** With the margin. A copy from before the call lies this far ahead, where no overrun reaches it. */
  readonly #size: number;

  constructor(
    private readonly koffi: Koffi,
    private readonly source: object,
    readonly element: NativeType,
    private readonly place: Place,
    held: Held,
  ) {
    this.#length = (Array.isArray(source) ? source.length : 1) * element.size;
    this.#size = Math.ceil((this.#length + 16) / 16) * 16;
    const chunk = (this.#chunk = arena.take(2 * this.#size, held));
    this.#start = chunk.used - this.#size;
    this.address = pointerTo(chunk, this.#start);
    for (let at = this.#start; at < chunk.used; at += 8) chunk.view.setFloat64(at, 0);
  }

  toBuffer(): Buffer {
    return this.#chunk.bytes.subarray(this.#start, this.#start + this.#length);
  }

  store(values: readonly unknown[]): void {
    const { koffi, address, element } = this;
    const write = DIRECT[element.primitive]?.write;
    values.forEach((value, index) => {
      const offset = index * element.size;
      if (write && typeof value === 'number') write.call(this.#chunk.view, this.#start + offset, value, true);
      else koffi.encode(address, offset, element as never, value);
    });
  }

  beforeCall(): void {
    if (this.writeBack === 'none') return;
    const [start, end] = [this.#start, this.#start + this.#size];
    if (this.#length === 0) this.#chunk.bytes.fill(UNWRITTEN, start, end);
    this.#chunk.bytes.copyWithin(start - this.#size, start, end);
  }

  /** `filled` has the objects that stand for a struct already. */
  afterCall(filled: Set<unknown>, isLent: IsLent): void {
    const { source, element, place } = this;
    const length = this.#length;
    if (this.writeBack === 'none') return;
    if (this.#differs(length, this.#size)) {
      const count = length / element.size;
      throw writeError(
        place,
        `is too short: the library wrote past its ${count === 1 ? 'one element' : `${count} elements`}. Give the array an element for each result, as in [0].`,
      );
    }
    if (this.isSplit && this.#differs(0, length))
      throw writeError(
        place,
        'was written to, and is also passed as another type. Use a typed array or a Buffer.',
      );
    const isList = Array.isArray(source);
    const [holder, readsTexts] = [isList ? (source as unknown[]) : [source], hasTexts(element)];
    for (let index = 0, offset = 0; offset < length; index++, offset += element.size) {
      if (!isList || (element.members && this.#claim(holder[index], element, filled)))
        this.#fill(holder[index] as object, element, offset, this.#decode(offset), filled);
      else if (this.#isStale(holder[index], element, offset))
        Reflect.set(holder, index, this.#decode(offset));
      if (readsTexts) readTexts(this.koffi, holder, index, element, this.#bytesAt(offset), isLent);
    }
  }

  #fill(target: object, type: NativeType, start: number, decoded: unknown, filled: Set<unknown>): void {
    for (const { name, type: member, offset } of membersOf(type)) {
      if (type.primitive === 'Union' && !Object.hasOwn(target, name)) continue;
      const [given, value] = [Reflect.get(target, name), Reflect.get(decoded as object, name)] as unknown[];
      if (member.members && this.#claim(given, member, filled))
        this.#fill(given as object, member, start + offset, value, filled);
      else if (this.#isStale(given, member, start + offset)) Reflect.set(target, name, value);
    }
  }

  /** An object is filled in place, unless it cannot be or stands for several structs, as after `Array(3).fill({})`. */
  #claim(given: unknown, type: NativeType, filled: Set<unknown>): boolean {
    if (!isRecord(given) || Object.isFrozen(given) || filled.has(given)) return false;
    filled.add(given);
    return type.primitive !== 'Union' || Object.keys(given).length === 1;
  }

  /** The bytes decide, so what the library left alone stays as it was given: a bigint, or a number that a float rounds. */
  #isStale(given: unknown, { size, members, primitive }: NativeType, offset: number): boolean {
    if (given === undefined || (members && !Object.isFrozen(given))) return true;
    // The address of our own memory for an array or an object would be of no use after the call.
    const isOurs =
      this.hasValues && KINDS[primitive] === 'pointer' && (Array.isArray(given) || isRecord(given));
    return (this.writeBack === 'all' && !isOurs) || this.#differs(offset, offset + size);
  }

  #differs(start: number, end: number): boolean {
    const bytes = this.#chunk.bytes;
    for (let at = this.#start + start; at < this.#start + end; at++)
      if (bytes[at] !== bytes[at - this.#size]) return true;
    return false;
  }

  #bytesAt(offset: number): Buffer {
    return this.#chunk.bytes.subarray(this.#start + offset, this.#start + offset + this.element.size);
  }

  #decode(offset: number): unknown {
    const { koffi, address, element } = this;
    const read = DIRECT[element.primitive]?.read;
    if (read) return read.call(this.#chunk.view, this.#start + offset, true);
    if (hasTexts(element)) return decodeWithoutTexts(koffi, this.#bytesAt(offset), element);
    // koffi frees a disposable value only as it decodes an array of them.
    if (element.disposable) return (koffi.decode(address, offset, element as never, 1) as unknown[])[0];
    return koffi.decode(address, offset, element as never);
  }
}
