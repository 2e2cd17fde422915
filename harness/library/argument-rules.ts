import { isRecord } from '../options/rules';
import type { Parameter } from '../prototypes/signature';
import type { BoundFunction, ParameterKind } from './backend';

/** No system that we run on maps anything below this. */
export const LOWEST_ADDRESS = 0x10000;

const TEXT_TYPE = /^(?:char \*|str|string)$/;

/**
 * Refuses a number where a string belongs, and lets arrays receive what the library wrote. koffi does the latter only
 * for a parameter that is declared so, which then refuses other values. So `variant` declares the function again for
 * each set of parameters that get arrays.
 */
export function withArgumentRules(
  parameters: readonly Parameter[],
  variant: (written: readonly number[]) => BoundFunction,
  readType: (type: unknown) => Parameter,
): BoundFunction {
  const plain = variant([]);
  const variants = new Map<string, BoundFunction>();
  const indexes = (select: (kind: ParameterKind, index: number) => boolean) =>
    plain.kinds.flatMap((kind, index) => (select(kind, index) ? index : []));
  const texts = indexes((kind) => kind === 'text');
  const writable = indexes((kind, index) => kind === 'pointer' && parameters[index]?.isWritable === true);

  const prepare = (args: unknown[]) => {
    for (const index of texts) assertText(plain.name, args, index);
    const written = writable.filter((index) => takesResults(args[index]));
    const [key, sent] = [written.join(), [...args]];
    if (written.length > 0 && !variants.has(key)) variants.set(key, variant(written));
    // After its fixed arguments, a variadic call has pairs of a type and a value.
    for (let index = plain.fixedCount + 1; index < args.length && plain.isVariadic; index += 2) {
      const { type, isWritable } = readType(args[index - 1]);
      sent[index - 1] = type;
      if (typeof type !== 'string') continue;
      if (TEXT_TYPE.test(type)) assertText(plain.name, args, index);
      if (!isWritable || !type.endsWith('*') || !takesResults(args[index])) continue;
      sent[index - 1] = `_Inout_ ${type}`;
      written.push(index);
    }
    for (const index of written) sent[index] = [...(args[index] as unknown[])];
    const isOfDoubles = (index: number) =>
      ['double *', '_Inout_ double *'].includes((parameters[index]?.type ?? sent[index - 1]) as string);
    const finish = (result: unknown) => {
      for (const index of written)
        copyChanges(args[index] as object, sent[index] as object, !isOfDoubles(index));
      return result;
    };
    return { bound: variants.get(key) ?? plain, sent, finish };
  };
  if (texts.length + writable.length === 0 && !plain.isVariadic) return plain;
  return {
    ...plain,
    call(args) {
      const { bound, sent, finish } = prepare(args);
      return finish(bound.call(sent));
    },
    async callAsync(args) {
      const { bound, sent, finish } = prepare(args);
      return finish(await bound.callAsync(sent));
    },
  };
}

function assertText(name: string, args: unknown[], index: number): void {
  const value = args[index];
  if (
    typeof value !== 'number' ||
    value === 0 ||
    (Number.isInteger(value) && value >= LOWEST_ADDRESS && value < 2 ** 48)
  )
    return;
  throw new TypeError(
    `Argument ${index + 1} of ${name} must be a string, not the number ${value}. To pass it as a pointer all the same, make it a bigint.`,
  );
}

/** Strings, buffers and functions in an array are for the library to read, and would come back as something else. */
function takesResults(value: unknown): boolean {
  const isData = (item: unknown) =>
    item === null || ['number', 'bigint', 'boolean', 'undefined'].includes(typeof item) || isRecord(item);
  return Array.isArray(value) && value.length > 0 && !Object.isFrozen(value) && value.every(isData);
}

/** What the library left alone stays as it was given: the same object, a bigint, or a number that a float rounds. */
function copyChanges(target: object, source: object, mayRound: boolean): void {
  for (const key of Array.isArray(source) ? source.keys() : Object.keys(source)) {
    const [before, after] = [Reflect.get(target, key), Reflect.get(source, key)] as unknown[];
    if (before === after) continue;
    if (isRecord(before) && isRecord(after)) copyChanges(before, after, mayRound);
    else if (!isSameNumber(before, after, mayRound)) Reflect.set(target, key, after);
  }
}

function isSameNumber(before: unknown, after: unknown, mayRound: boolean): boolean {
  if (typeof before === 'number') return mayRound && Math.fround(before) === after;
  return typeof before === 'bigint' && Number.isInteger(after) && before === BigInt(after as number);
}
