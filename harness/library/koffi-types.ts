import { userKoffi } from '../../native';
import { integerType } from '../c/parser/basic-types';
import {
  decay,
  layoutOf,
  type CRecord,
  type CType,
  type Declaration,
  type FunctionType,
  type PlainType,
  type PointerType,
} from '../c/parser/c-type';
import { DeclarationError, orRefusal } from '../c/parser/tokens';
import { assertPassable, hasFillers, shapeOf } from '../values/forms/shape';
import type { Backend } from './backend';
import { nativeType, newSuffix, type NativeType } from '../values/forms/native-type';

/** koffi has no larger type. */
const LARGEST = 64 * 1024 * 1024;

/**
 * Gives C's types the forms that koffi takes, and declares to it what they need when they are first used.
 * With `converts`, the codec goes by the C type, so koffi has only to pass the values. Without, it goes by koffi's type.
 */
export class KoffiTypes {
  readonly #records = new Map<CRecord, string>();
  readonly #grids = new Map<string, string>();
  /** Without and with `converts`. */
  readonly #callbacks = [new WeakMap<FunctionType, unknown>(), new WeakMap<FunctionType, unknown>()] as const;
  readonly #underWay = new Set<CRecord>();

  constructor(private readonly backend: Pick<Backend, 'declare'>) {}

  value(type: CType, converts = false): unknown {
    // koffi's characters are all signed.
    if (type.kind === 'plain' && type.family === 'unsigned' && /^(?:char|wchar)/.test(type.name))
      return integerType(type.size, true).name;
    return this.element(type, converts);
  }

  parameter({ type: written, direction }: Declaration, converts = false): unknown {
    const type = decay(written);
    assertPassable(type);
    const form = this.value(type, converts);
    return direction && typeof form === 'string' ? `${direction} ${form}` : form;
  }

  /** The result and the parameters. */
  signature(
    { result, parameters, isVariadic, problem }: FunctionType,
    converts = false,
  ): [unknown, unknown[]] {
    if (problem) throw new DeclarationError(problem);
    const list = parameters.map((parameter) => this.parameter(parameter, converts));
    assertPassable(result);
    return [this.value(result, converts), isVariadic ? [...list, '...'] : list];
  }

  /** As an element, a character keeps the name by which koffi makes strings of it. */
  element(type: CType, converts = false): unknown {
    switch (type.kind) {
      case 'plain':
        if (type.family !== 'foreign') return type.name;
        throw new DeclarationError(`koffi has no type '${type.name}'. Wrap what uses it with compile()`);
      case 'pointer':
        return this.#pointer(type, converts);
      case 'array': {
        if (!type.length) throw new DeclarationError(type.problem ?? 'The array has no length');
        const element = this.element(type.of, converts);
        if (typeof element !== 'string') return this.backend.declare('array', [element, type.length]);
        const { kind } = (type.of.kind === 'plain' && type.of.inside) || type.of;
        return kind === 'array' ? this.#grid(element, type.length) : `${element}[${type.length}]`;
      }
      case 'function':
        return this.backend.declare('proto', this.signature(type, converts));
      case 'record':
        if (converts || !hasFillers(type)) return this.#record(type.record);
        throw new DeclarationError(
          `'${type.record.title}' has members that koffi lacks, such as bit-fields or unions, so only a pointer to it works here`,
        );
      default:
        throw new DeclarationError(type.problem);
    }
  }

  /** koffi reads the lengths of `int[2][3]` in the wrong order, so an array of arrays gets a name. */
  #grid(row: string, length: number): string {
    const key = `${length} ${row}`;
    const name = this.#grids.get(key) ?? `rows${newSuffix()}`;
    if (!this.#grids.has(key))
      this.backend.declare('alias', [name, this.backend.declare('array', [row, length])]);
    this.#grids.set(key, name);
    return name;
  }

  #pointer(pointer: PointerType, converts: boolean): unknown {
    const mark = pointer.isDisposed ? '!' : '';
    let [type, stars] = [pointer.to, '*'];
    // A pointer to an array has the address of its first element.
    while (type.kind === 'pointer' || (type.kind === 'array' && !pointer.isToRows)) {
      if (type.kind === 'pointer') stars += '*';
      type = type.kind === 'pointer' ? type.to : type.of;
    }
    if (type.kind === 'function' && stars === '*' && !type.isVariadic) return this.#callback(type, converts);
    const isTyped =
      type.kind === 'record'
        ? stars === '*' && !converts && this.#takesObjects(type)
        : type.kind === 'array' || (type.kind === 'plain' && type.family !== 'foreign');
    return `${isTyped ? String(this.element(type, converts)) : 'void'} ${stars}${mark}`;
  }

  #takesObjects(type: CType & { kind: 'record' }): boolean {
    const { size = 0, alignment = 0 } = type.record.layout ?? {};
    return size > 0 && alignment <= 16 && size <= LARGEST && !hasFillers(type);
  }

  #callback(type: FunctionType, converts: boolean): unknown {
    const callbacks = this.#callbacks[converts ? 1 : 0];
    const known = callbacks.get(type);
    if (known) return known;
    const create = () => this.backend.declare('pointer', [this.element(type, converts)]);
    // A member that cannot take a function still takes an address.
    const made = this.#underWay.size > 0 ? orRefusal(create) : create();
    if (made instanceof DeclarationError) return 'void *';
    callbacks.set(type, made);
    return made;
  }

  #record(record: CRecord): string {
    const known = this.#records.get(record);
    if (known) return known;
    if (layoutOf(record).size === 0 || this.#underWay.has(record))
      throw new DeclarationError(`'${record.title}' has no size`);
    const name = record.title.replace(/\W.*/, '') + newSuffix();
    this.#underWay.add(record);
    try {
      const members = shapeOf(record).members.map(({ name, type, alignment }) => [
        name,
        [alignment, this.value(type, true)],
      ]);
      this.backend.declare('struct', [name, Object.fromEntries(members)]);
    } finally {
      this.#underWay.delete(record);
    }
    this.#records.set(record, name);
    return name;
  }
}

/** A type that koffi holds under this name. */
export function namedType(name: string): PlainType {
  const native = nativeType(userKoffi(), name);
  const { primitive, size, alignment } = native;
  const isUnsigned =
    primitive.startsWith('U') || /^char\d/.test(name) || (name.startsWith('wchar') && size === 2);
  const others = { Float32: 'float', Float64: 'float', Bool: 'bool' } as Record<string, PlainType['family']>;
  const family = /^U?Int\d+$/.test(primitive)
    ? isUnsigned
      ? 'unsigned'
      : 'signed'
    : (others[primitive] ?? 'other');
  return { kind: 'plain', name, size, alignment, family, inside: describeType(native) };
}

/** One of koffi's types with all that is within it, for `sizeof` and `offsetof`. */
export function describeType({ name, size, members, length, ref }: NativeType): CType {
  if (ref && length !== undefined) return { kind: 'array', of: describeType(ref), length };
  if (!members) return { kind: 'plain', name, size, alignment: 1, family: 'other' };
  const fields = Object.entries(members).map(([key, { type, offset }]) => ({
    name: key,
    type: describeType(type),
    offset,
    isInUnion: false,
  }));
  return { kind: 'record', record: { title: name, layout: { size, alignment: 1, fields } } };
}
