import { types } from 'node:util';
import { platform, type Koffi, type ThreadGate } from '../../../native';
import { isRecord } from '../../base/options/rules';
import { callForeign } from '../../base/test-file/entry-points';
import { release, type Held } from './arena';
import { BadValue, refuseStrays, subjectOf, type Place } from './argument-errors';
import { ArrayMemory, type WriteBack } from './array-memory';
import { isBytes } from './bytes';
import type { Callback, Callbacks, RunningCall } from './callbacks';
import { encodeText, keepString, unitOf } from './kept-strings';
import { LentMemory } from './lent-memory';
import { storedValue } from './member-texts';
import {
  isKoffiUnion,
  KINDS,
  nativeType,
  membersOf,
  type NativeParameter,
  type NativeSignature,
  type NativeType,
} from './native-type';
import { toAddress, toScalar } from './scalars';

export interface Slot extends NativeParameter, Place {
  /** Whether an array gets what the library wrote, though the parameter has no direction. */
  readonly isWritable: boolean;
  /** Whether its strings are `BSTR`s, which the library may free. */
  readonly isBstr?: boolean | undefined;
}

/** What the calls of one library share. */
export interface CallContext {
  readonly koffi: Koffi;
  readonly callbacks: Callbacks;
}

type Use = Pick<Slot, 'direction' | 'isWritable'>;
const NESTED: Use = { direction: 'Input', isWritable: true };

/** What each result of `lib.as` was made from, which koffi does not tell. */
const casts = new WeakMap<object, { readonly value: unknown; readonly type: NativeType }>();

export function castValue(koffi: Koffi, value: unknown, type: unknown): unknown {
  const cast = koffi.as(value, type as string);
  casts.set(cast, { value, type: nativeType(koffi, type) });
  return cast;
}

/** Checks the values of one call against their types, and gives memory to those that are passed by address. */
export class CallValues implements RunningCall {
  failure: RunningCall['failure'];
  readonly #held: Held = { chunks: undefined };
  #memories: Map<object, ArrayMemory[]> | undefined;
  #lentMemory: LentMemory | undefined;
  #registered: bigint[] | undefined;
  #gates: ThreadGate[] | undefined;
  #place: (Place & Pick<Slot, 'isBstr'>) | undefined;
  #isStoring = false;

  constructor(
    private readonly context: CallContext,
    private readonly isSynchronous = false,
  ) {}

  /** The value for koffi. */
  argument(value: unknown, slot: Slot): unknown {
    this.#place = slot;
    try {
      return this.#convert(value, slot.type, slot);
    } catch (error) {
      throw error instanceof BadValue ? error.explain(subjectOf(slot), slot.name) : error;
    }
  }

  beforeCall(): void {
    this.#memories?.forEach((memories) => memories.forEach((memory) => memory.beforeCall()));
  }

  afterCall(): void {
    if (this.#gates?.some((gate) => gate.hasRefused())) {
      const name = this.#place?.functionName;
      throw new Error(
        `${name}() called its callback on another thread, where JavaScript cannot run during a synchronous call. ` +
          `The callback did not run, and gave 0. Use \`await ${name}.async(…)\`, inside \`captureAsync\`.`,
      );
    }
    this.#lentMemory?.afterCall();
    if (!this.#memories) return;
    const filled = new Set();
    this.#memories.forEach((memories) => memories.forEach((memory) => memory.afterCall(filled, this.isLent)));
  }

  readonly isLent = (address: bigint) => this.#lent.has(address);

  get #lent(): LentMemory {
    return (this.#lentMemory ??= new LentMemory(this.context.koffi));
  }

  release(): void {
    release(this.#held);
    this.#gates?.forEach((gate) => gate.release());
    this.#registered?.forEach((address) => this.context.koffi.unregister(address));
  }

  /** A function for koffi that never throws, and whose result is checked and kept as an argument is. */
  static callback(
    context: CallContext,
    callback: Callback,
    { result }: NativeSignature,
    owner?: CallValues,
  ): Callback {
    const subject = owner
      ? `The result of the callback in a${subjectOf(owner.#place as Place).slice(1)}`
      : 'The result of a registered callback';
    const checked: Callback = (...args) => {
      const value = callForeign(() => callback(...args));
      if (result.size === 0) return undefined;
      const values = new CallValues(context);
      values.#place = owner ? owner.#place : { functionName: 'a callback', index: 0 };
      try {
        return values.#convert(value, result, NESTED);
      } catch (error) {
        throw error instanceof BadValue ? error.explain(subject) : error;
      } finally {
        values.release();
      }
    };
    return context.callbacks.guard(checked, result, owner);
  }

  #convert(value: unknown, type: NativeType, use: Use): unknown {
    switch (KINDS[type.primitive]) {
      case 'pointer':
        return this.#pointer(value, type, use);
      case 'record':
        return this.#record(value, type);
      case 'array':
        return this.#inlineArray(value, type);
      default:
        return toScalar(value, type);
    }
  }

  #pointer(value: unknown, type: NativeType, use: Use): unknown {
    const isInput = use.direction === 'Input';
    const isConstBytes = !use.isWritable && type.ref?.primitive === 'UInt8';
    const unit = typeof value === 'string' && isInput && (isConstBytes ? 1 : unitOf(type));
    if (unit) {
      const bstr = unit === 2 && this.#place?.isBstr && platform().allocateBstr?.(value);
      const address = bstr || keepString(value, unit, this.#held);
      if (use === NESTED) this.#lent.strings.add(address);
      return address;
    }
    if (typeof value === 'function' && type.proto) return this.#function(value as Callback, type, type.proto);
    if (typeof value !== 'object' || value === null) return toAddress(value, type, isInput);
    if (isBytes(value)) {
      this.#lent.buffers.push(value);
      return value;
    }
    const target = this.#targetOf(type);
    if (Array.isArray(value) && !type.proto) {
      const textUnit = value.length === 1 && typeof value[0] === 'string' && unitOf(type);
      if (textUnit)
        return isInput ? this.#pointer(value[0], type, use) : this.#lent.roomFor(value as [string], textUnit);
      return this.#memory(value, target, use);
    }
    if (types.isExternal(value)) {
      const cast = casts.get(value);
      const converted = cast ? this.#pointer(cast.value, cast.type, use) : value;
      // What is left for koffi to convert still needs its cast.
      return typeof converted === 'bigint' || !cast
        ? converted
        : this.context.koffi.as(converted, cast.type as never);
    }
    if (!target.members || !isRecord(value)) return toAddress(value, type, isInput);
    return target.primitive === 'Union' && isKoffiUnion(value) ? value : this.#memory(value, target, use);
  }

  #memory(source: object, element: NativeType, use: Use): unknown {
    if (element.size === 0)
      throw new BadValue(
        'a Buffer, a typed array or an address',
        source,
        "For an array, name the type of its elements with lib.as(array, 'int *').",
      );
    const memories = (this.#memories ??= new Map<object, ArrayMemory[]>()).get(source) ?? [];
    let memory = memories.find((other) => haveOneLayout(other.element, element));
    if (!memory) {
      memory = new ArrayMemory(this.context.koffi, source, element, this.#place as Place, this.#held);
      this.#memories.set(source, memories);
      if (memories.push(memory) > 1) for (const each of memories) each.isSplit = true;
    }
    const writeBack = writeBackOf(source, use);
    if (writeBack !== 'none' && memory.writeBack !== 'all') memory.writeBack = writeBack;
    if (use.direction !== 'Output' && !memory.hasValues) {
      const wasStoring = this.#isStoring;
      memory.hasValues = this.#isStoring = true;
      memory.store(Array.isArray(source) ? this.#elements(source, element) : [this.#record(source, element)]);
      this.#isStoring = wasStoring;
    }
    // koffi checks a member that another counts by its buffer's length, but would swap the bytes of a buffer again.
    return use === NESTED && !element.primitive.endsWith('S') ? memory.toBuffer() : memory.address;
  }

  #record(value: unknown, type: NativeType): unknown {
    if (typeof value !== 'object' || value === null || Array.isArray(value) || isBytes(value))
      throw new BadValue(`an object with the members of ${type.name}`, value);
    let members = membersOf(type);
    if (type.primitive === 'Union') {
      if (isKoffiUnion(value)) return value;
      const [all, keys] = [members, Object.keys(value)];
      members = all.filter(({ name }) => name === keys[0]);
      if (keys.length !== 1 || members.length !== 1)
        throw new BadValue(
          `an object with one of the members ${all.map(({ name }) => name).join(', ')}`,
          value,
        );
    }
    if (type.primitive === 'Record') refuseStrays(value, type);
    let converted = value as Record<string, unknown>;
    for (const { name, type: member } of members) {
      const given = converted[name];
      const sent =
        given === undefined
          ? given
          : this.#part(storedValue(this.context.koffi, value, name, member), member, name);
      if (sent === given) continue;
      if (converted === value)
        converted = Object.fromEntries(members.map((each) => [each.name, converted[each.name]]));
      converted[name] = sent;
    }
    return converted;
  }

  #inlineArray(value: unknown, type: NativeType): unknown {
    if (isBytes(value)) return value;
    const unit = typeof value === 'string' && unitOf(type);
    const text = unit && encodeText(value, unit);
    if (text && text.length <= type.size) return text;
    if (Array.isArray(value) && value.length <= (type.length ?? 0))
      return this.#elements(value, type.ref as NativeType);
    throw new BadValue(`${unit ? 'a string' : 'an array'} that fits into ${type.name}`, value);
  }

  #elements(array: unknown[], element: NativeType): unknown[] {
    const converted = [];
    for (let index = 0; index < array.length; index++) {
      const given = array[index];
      const value =
        typeof given === 'string' ? storedValue(this.context.koffi, array, index, element) : given;
      converted.push(this.#part(value, element, index));
    }
    return converted;
  }

  #part(value: unknown, type: NativeType, key: string | number): unknown {
    try {
      return this.#convert(value, type, NESTED);
    } catch (error) {
      if (error instanceof BadValue)
        error.path = (typeof key === 'number' ? `[${key}]` : `.${key}`) + error.path;
      throw error;
    }
  }

  #function(callback: Callback, type: NativeType, signature: NativeSignature): unknown {
    const guarded = CallValues.callback(this.context, callback, signature, this);
    if (!this.#isStoring && !this.isSynchronous) return guarded;
    // koffi would never release a function that is encoded into memory, and a gate needs an address.
    const address = this.context.koffi.register(guarded, type as never);
    (this.#registered ??= []).push(address);
    const gate = this.isSynchronous ? platform().gateFor(address) : undefined;
    if (gate) (this.#gates ??= []).push(gate);
    return gate?.address ?? address;
  }

  /** A pointer's `ref` stays opaque when a struct completes that type later, and the types of strings have none. */
  #targetOf(pointer: NativeType): NativeType {
    const { ref } = pointer;
    if (ref && ref.size > 0) return ref;
    return nativeType(this.context.koffi, ref ?? `int${(unitOf(pointer) ?? 1) * 8}_t`);
  }
}

function writeBackOf(source: object, { direction, isWritable }: Use): WriteBack {
  if (Object.isFrozen(source)) return 'none';
  if (direction !== 'Input') return 'all';
  return isWritable && Array.isArray(source) ? 'changes' : 'none';
}

function haveOneLayout(one: NativeType, other: NativeType): boolean {
  return one === other || (one.primitive === other.primitive && !one.members && one.length === undefined);
}
