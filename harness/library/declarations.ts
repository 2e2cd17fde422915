import { show } from '../options/rules';
import {
  koffiParameters,
  readParameter,
  readPrototype,
  readType,
  type Signature,
  type TypeSource,
} from '../prototypes/signature';
import { DeclarationError } from '../prototypes/tokens';
import { shorten } from '../text/excerpt';
import type { Backend, BoundFunction, FunctionNotes, TypeFunction } from './backend';
import { LOWEST_ADDRESS } from './scalars';
import { TypeScope } from './type-scope';
import { withVariadicTypes } from './variadics';

/** Declares a library's types and functions, with its own names and with prototypes as C writes them. */
export class Declarations implements TypeSource {
  readonly scope = new TypeScope();

  constructor(private readonly backend: Backend) {}

  isDeclared(name: string): boolean {
    return this.scope.has(name) || this.backend.isKoffiType(name);
  }

  callback(result: unknown, parameters: unknown[]): unknown {
    return this.#declare('pointer', [this.#declare('proto', [result, parameters])]);
  }

  type(method: TypeFunction, args: unknown[]): unknown {
    const [first, second] = args;
    if (method === 'proto' && args.length === 1 && typeof first === 'string') {
      const signature = this.#read(first);
      const { name, result, isPointer } = signature;
      const rest = [result, koffiParameters(signature)];
      if (name === undefined) return this.#declare('proto', rest);
      // koffi cannot make a variadic callback, but the address of one can still be passed.
      if (isPointer && signature.isVariadic) return this.#declare('alias', [name, 'void *']);
      return isPointer
        ? this.#declare('pointer', [name, this.#declare('proto', rest)])
        : this.#declare('proto', [name, ...rest]);
    }
    const isTypedef = method === 'alias' && typeof second === 'string' && !second.includes('[');
    return this.#declare(method, isTypedef ? [first, this.#reading('type', second, readType)] : args);
  }

  func(args: unknown[]): BoundFunction {
    const [first, second] = args;
    if (args.length === 2 && !Array.isArray(second)) return this.#throughPointer(first, second);
    if (args.length === 1 && typeof first === 'string') {
      const signature = this.#read(first);
      if (signature.name === undefined || signature.isPointer) {
        throw new TypeError(
          `Cannot declare the function '${first}': it names no function. For a pointer, use lib.func(address, prototype).`,
        );
      }
      return this.#bind(signature, (types) => [signature.name, signature.result, types]);
    }
    const list = args.at(-1);
    if (args.length < 3 || !Array.isArray(list)) return this.#func(args);
    const isVariadic = list.at(-1) === '...';
    const parameters = (isVariadic ? list.slice(0, -1) : list).map((type) => readParameter(type, this));
    const result = readParameter(args.at(-2), this).type;
    return this.#bind({ parameters, isVariadic }, (types) => [...args.slice(0, -2), result, types]);
  }

  #throughPointer(address: unknown, prototype: unknown): BoundFunction {
    if (!(typeof address === 'bigint' || Number.isSafeInteger(address)) || Number(address) < LOWEST_ADDRESS) {
      throw new TypeError(
        `lib.func takes the address of a function before a prototype, not ${show(address)}.`,
      );
    }
    const pointer = BigInt(address as bigint);
    if (typeof prototype !== 'string' || this.isDeclared(prototype)) {
      return this.#func([pointer, prototype]);
    }
    const signature = this.#read(prototype);
    return this.#bind(signature, (types) => [pointer, this.#declare('proto', [signature.result, types])]);
  }

  #bind(
    signature: Pick<Signature, 'parameters' | 'isVariadic'> & Pick<FunctionNotes, 'name'>,
    toArguments: (types: unknown[]) => unknown[],
  ): BoundFunction {
    const parameters = signature.parameters.map(({ name, isWritable }) => ({ name, isWritable }));
    return this.#func(toArguments(koffiParameters(signature)), { name: signature.name, parameters });
  }

  #func(args: unknown[], notes?: FunctionNotes): BoundFunction {
    return withVariadicTypes(
      this.backend.func(this.scope.forFunction(args), notes),
      (type) => this.scope.forFunction([readParameter(type, this).type])[0],
    );
  }

  #read(prototype: string): Signature {
    return this.#reading('function', prototype, readPrototype);
  }

  #reading<Result>(what: string, text: string, read: (text: string, source: TypeSource) => Result): Result {
    try {
      return read(text, this);
    } catch (error) {
      if (!(error instanceof DeclarationError)) throw error;
      throw new TypeError(`Cannot declare the ${what} '${shorten(text.trim())}': ${error.message}.`, {
        cause: error,
      });
    }
  }

  #declare(method: TypeFunction, args: unknown[]): unknown {
    return this.scope.declaring(method, args, (scoped) => this.backend.declare(method, scoped));
  }
}
