import type { Koffi } from '../../native';
import { show } from '../base/options/rules';
import { variadicError } from '../values/memory/argument-errors';
import type { BoundFunction } from './backend';
import type { CallValues } from '../values/memory/call-values';
import type { NativeParameter, NativeType } from '../values/memory/native-type';

// After its fixed arguments, a variadic call has pairs of a type and a value.

/** In the test process, which knows the library's names: puts koffi's form in the place of each type. */
export function withVariadicTypes(bound: BoundFunction, toKoffi: (type: unknown) => unknown): BoundFunction {
  if (!bound.isVariadic) return bound;
  const { name, fixedCount } = bound;
  const read = (value: unknown, index: number) =>
    index < fixedCount || (index - fixedCount) % 2 === 1 ? value : readType(name, index, value, toKoffi);
  return { ...bound, call: (values, activity) => bound.call(values.map(read), activity) };
}

/** In the library's process: converts the pairs of one function. */
export class Variadics {
  readonly #parameters = new Map<unknown, NativeParameter>();

  constructor(
    private readonly koffi: Koffi,
    private readonly functionName: string,
  ) {}

  append(sent: unknown[], args: unknown[], values: CallValues): void {
    const { functionName } = this;
    for (let index = sent.length; index < args.length; index += 2) {
      const parameter = readType(functionName, index, args[index], this.#resolve);
      if (index + 1 === args.length)
        throw variadicError({ functionName, index }, 'is a type with no value after it');
      const slot = { ...parameter, functionName, index: index + 1, isWritable: true };
      const value = values.argument(args[index + 1], slot);
      // C promotes a float. koffi extends the small integers itself.
      if (parameter.type.primitive === 'Float32') sent.push('double', Math.fround(Number(value)));
      else sent.push(args[index], value);
    }
  }

  /** Only in a prototype does koffi tell the direction of a type. */
  readonly #resolve = (type: unknown): NativeParameter => {
    const parameter =
      this.#parameters.get(type) ??
      (this.koffi.proto('void', [type as string]) as unknown as NativeType).proto?.arguments[0];
    if (!parameter) throw new TypeError('It cannot be passed.');
    this.#parameters.set(type, parameter);
    return parameter;
  };
}

function readType<Type>(
  functionName: string,
  index: number,
  given: unknown,
  read: (type: unknown) => Type,
): Type {
  try {
    return read(given);
  } catch (error) {
    throw variadicError({ functionName, index }, `must be a known type, but it is ${show(given)}`, error);
  }
}
