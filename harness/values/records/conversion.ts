import { isDeepStrictEqual } from 'node:util';
import { isRecord } from '../../base/options/rules';
import { layoutOf, sizeOf, type CRecord, type CType, type FunctionType } from '../../c/parser/c-type';
import { readPart, refuseStrayPart, writeParts } from './raw-values';
import { shapeOf } from './shape';
import { allOrigins, withOrigins } from './text-origins';

/** Between objects with C's members and objects with koffi's, or arrays of them. All else passes as it is. */
export interface Conversion {
  toKoffi(value: unknown): unknown;
  fromKoffi(value: unknown): unknown;
}

type Members = Record<string, unknown>;

const FILLERS = { 1: Uint8Array, 4: Float32Array, 8: Float64Array };
const conversions = new WeakMap<CRecord, Conversion | undefined>();

/** `undefined` for a type whose values koffi has as C does. */
export function conversionOf(type: CType): Conversion | undefined {
  if (type.kind === 'array') return conversionOf(type.of);
  if (type.kind === 'pointer' && type.to.kind === 'function') return conversionOf(type.to);
  if (type.kind === 'function') return callbackConversion(type);
  if (type.kind !== 'record' || !type.record.layout) return undefined;
  if (!conversions.has(type.record)) {
    // A member may be a function that takes this very struct.
    conversions.set(type.record, undefined);
    conversions.set(type.record, createConversion(type.record));
  }
  return conversions.get(type.record);
}

/** Puts into `target` what a call has changed, and what `target` lacked. */
export function fillIn(target: unknown, before: unknown, after: unknown): unknown {
  const isHolder = (Array.isArray(target) || isRecord(target)) && !Object.isFrozen(target);
  if (!isHolder || typeof after !== 'object' || after === null)
    return target !== undefined && isDeepStrictEqual(before, after) ? target : after;
  for (const [key, value] of Object.entries(after))
    Reflect.set(
      target,
      key,
      fillIn(Reflect.get(target, key), Reflect.get(Object(before) as object, key), value),
    );
  return withOrigins(target, allOrigins(after));
}

function callbackConversion({ result, parameters }: FunctionType): Conversion | undefined {
  const [ofResult, ...ofParameters] = [result, ...parameters.map(({ type }) => type)].map((type) =>
    type.kind === 'record' ? conversionOf(type) : undefined,
  );
  if (!ofResult && !ofParameters.some(Boolean)) return undefined;
  const wrap =
    (callback: (...args: unknown[]) => unknown) =>
    (...args: unknown[]) => {
      const value = callback(...args.map((arg, index) => ofParameters[index]?.fromKoffi(arg) ?? arg));
      return ofResult ? ofResult.toKoffi(value) : value;
    };
  return {
    toKoffi: (value) => (typeof value === 'function' ? wrap(value as () => unknown) : value),
    fromKoffi: (value) => value,
  };
}

function createConversion(record: CRecord): Conversion | undefined {
  const { size, fields } = layoutOf(record);
  const { members, raw, flexible } = shapeOf(record);
  const fillers = members.filter((member) => member.isFiller);
  const own = new Map(
    members.filter((member) => !member.isFiller).map(({ name, type }) => [name, conversionOf(type)]),
  );
  if (fillers.length + flexible.length === 0 && ![...own.values()].some(Boolean)) return undefined;
  const refuse = (name: string): never => {
    throw new TypeError(
      `The member ${name} of ${record.title} is an array with no length of its own. ` +
        'Use lib.decode and lib.encode, with its offset from lib.offsetof.',
    );
  };

  const toKoffi = (value: Members): Members => {
    for (const { name } of flexible) if (Object.keys(value).includes(name)) refuse(name);
    refuseStrayPart(value, record, record.title);
    const bytes = Buffer.alloc(size);
    writeParts(
      bytes,
      raw.map((field) => [field, value[field.name]]),
    );
    const converted: Members = {};
    own.forEach((inner, name) => (converted[name] = inner ? inner.toKoffi(value[name]) : value[name]));
    for (const { name, type, offset } of fillers) {
      const Filler = FILLERS[(type.kind === 'array' ? sizeOf(type.of) : 1) as 1];
      converted[name] = new Filler(new Uint8Array(bytes.subarray(offset, offset + sizeOf(type))).buffer);
    }
    return converted;
  };
  const fromKoffi = (value: Members): Members => {
    const bytes = Buffer.alloc(size);
    for (const { name, offset } of fillers) {
      const { buffer, byteOffset, byteLength } = value[name] as ArrayBufferView;
      bytes.set(new Uint8Array(buffer, byteOffset, byteLength), offset);
    }
    const converted: Members = {};
    for (const field of fields) {
      const { name } = field;
      if (own.has(name)) converted[name] = own.get(name)?.fromKoffi(value[name]) ?? value[name];
      else if (flexible.includes(field)) Object.defineProperty(converted, name, { get: () => refuse(name) });
      else converted[name] = readPart(bytes, field);
    }
    return converted;
  };
  return { toKoffi: (value) => each(value, toKoffi), fromKoffi: (value) => each(value, fromKoffi) };
}

function each(value: unknown, convert: (value: Members) => Members): unknown {
  if (Array.isArray(value)) return value.map((item) => each(item, convert));
  return isRecord(value) ? withOrigins(convert(value), allOrigins(value)) : value;
}
