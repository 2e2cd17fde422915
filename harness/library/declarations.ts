import { show } from '../base/options/rules';
import {
  alignmentOf,
  decay,
  isConst,
  type CType,
  type Declaration,
  type FunctionType,
} from '../c/parser/c-type';
import { parse } from '../c/parser/parser';
import { Scope } from '../c/parser/scope';
import { DeclarationError } from '../c/parser/tokens';
import { conversionOf } from '../values/records/conversion';
import type { Backend, BoundFunction, FunctionNotes, Operation, TypeFunction } from './backend';
import { typeIndex } from '../values/memory/encoded-values';
import { withConversions } from './converting';
import { LOWEST_ADDRESS } from '../values/memory/scalars';
import { explaining, TypeScope } from './type-scope';
import { withVariadicTypes } from './variadics';

const CANNOT_DECLARE = 'Cannot declare the function';

/** Stands for one of koffi's type objects. */
const OBJECT: Declaration = { name: undefined, type: { kind: 'unknown', problem: '' } };

/** Declares a library's types and functions, and acts on its memory. Every type is named as C names it. */
export class Declarations {
  readonly types: TypeScope;

  constructor(private readonly backend: Backend) {
    this.types = new TypeScope(backend);
  }

  type(method: TypeFunction, args: unknown[]): unknown {
    if (method !== 'proto') return this.types.declare(method, args);
    const [first] = args;
    const named = (name: unknown, declare: (...name: unknown[]) => unknown) =>
      typeof name === 'string' ? this.types.declareNamed(name, declare) : declare();
    if (args.length > 1 && Array.isArray(args.at(-1))) {
      const { forms } = this.#listed(args, false);
      return named(args.at(-3), (...name) =>
        this.backend.declare('proto', [...args.slice(0, -3), ...name, ...forms]),
      );
    }
    if (typeof first !== 'string' || args.length > 1) return this.backend.declare(method, args);
    return explaining(CANNOT_DECLARE, first, () => {
      const { name, type, isPointer } = this.#prototype(first);
      const forms = this.types.koffi.signature(type);
      return named(name, (...scoped) => {
        if (!isPointer || name === undefined) return this.backend.declare('proto', [...scoped, ...forms]);
        // koffi cannot make a variadic callback, but the address of one can still be passed.
        if (type.isVariadic) return this.backend.declare('alias', [...scoped, 'void *']);
        return this.backend.declare('pointer', [...scoped, this.backend.declare('proto', forms)]);
      });
    });
  }

  func(args: unknown[]): BoundFunction {
    const [first, second] = args;
    if (args.length === 2 && !Array.isArray(second)) return this.#throughPointer(first, second);
    if (args.length === 1 && typeof first === 'string') {
      return explaining(CANNOT_DECLARE, first, () => {
        const { name, symbol, type, isPointer } = this.#prototype(first);
        if (name !== undefined && !isPointer) return this.bind(type, name, symbol ?? name);
        throw new DeclarationError('it names no function. For a pointer, use lib.func(address, prototype)');
      });
    }
    if (args.length < 3 || !Array.isArray(args.at(-1))) return this.#func(args);
    const { type, forms } = this.#listed(args, true);
    return withConversions(this.#func([...args.slice(0, -2), ...forms], notesOn(type)), type);
  }

  /** `target` is an exported name or an address. */
  bind(type: FunctionType, name: string | undefined, target: string | bigint): BoundFunction {
    const forms = this.types.koffi.signature(type, true);
    const args = typeof target === 'string' ? forms : [this.backend.declare('proto', forms)];
    return withConversions(this.#func([target, ...args], { ...notesOn(type), name }), type);
  }

  operate(operation: Operation, given: unknown[]): unknown {
    // koffi takes a bigint for the offset and the length too.
    const args = given.map((arg, index) =>
      operation === 'decode' && index > 0 && typeof arg === 'bigint' ? Number(arg) : arg,
    );
    const position = operation === 'alloc' ? 0 : typeIndex(args);
    const text = args[position];
    if (operation === 'symbol' || typeof text !== 'string') return this.backend.operate(operation, args);
    return explaining('Cannot use the type', text, () =>
      this.operateOn(this.types.type(text), operation, args, position),
    );
  }

  /** `type` takes the place `position` among the arguments. */
  operateOn(type: CType, operation: Operation, args: unknown[], position: number): unknown {
    const hasLength = operation !== 'encode' ? args.length > position + 1 : args.length > position + 2;
    const sent = args.with(
      position,
      this.types.koffi[hasLength ? 'element' : 'value'](type, operation !== 'as'),
    );
    if (operation === 'alloc' && alignmentOf(type) > 16)
      throw new DeclarationError(
        'lib.alloc aligns to 16 bytes at most. Allocate it in a function made with compile()',
      );
    const conversion = conversionOf(type);
    const valueAt = { encode: position + 1, register: 0 }[operation as string];
    if (conversion && valueAt !== undefined) sent[valueAt] = conversion.toKoffi(args[valueAt]);
    const result = this.backend.operate(operation, sent);
    return conversion && operation === 'decode' ? conversion.fromKoffi(result) : result;
  }

  #throughPointer(address: unknown, prototype: unknown): BoundFunction {
    if (!(typeof address === 'bigint' || Number.isSafeInteger(address)) || Number(address) < LOWEST_ADDRESS) {
      throw new TypeError(
        `lib.func takes the address of a function before a prototype, not ${show(address)}.`,
      );
    }
    const pointer = BigInt(address as bigint);
    if (typeof prototype !== 'string') return this.#func([pointer, prototype]);
    return explaining(CANNOT_DECLARE, prototype, () => {
      const given = this.types.read(prototype).type;
      if (given.kind === 'plain') return this.#func([pointer, given.name]);
      const { name, type } = this.#prototype(prototype);
      return this.bind(type, name, pointer);
    });
  }

  #prototype(text: string) {
    const { name, type, attributes } = parse(text, new Scope(this.types.scope), (parser) =>
      parser.declaration(),
    );
    const called = type.kind === 'pointer' ? type.to : type;
    if (called.kind !== 'function') throw new DeclarationError('There is no list of parameters');
    return { name, symbol: attributes.label, type: called, isPointer: called !== type };
  }

  /** The form that ends with a result and a list of parameters. */
  #listed(args: unknown[], converts: boolean): { type: FunctionType; forms: unknown[] } {
    const list = args.at(-1) as unknown[];
    const isVariadic = list.at(-1) === '...';
    const read = (given: unknown) => this.#parameter(given, converts);
    const [result, parameters] = [read(args.at(-2)), (isVariadic ? list.slice(0, -1) : list).map(read)];
    return {
      type: { kind: 'function', result: result.type, parameters, isVariadic },
      forms: [result.form, [...parameters.map(({ form }) => form), ...(isVariadic ? ['...'] : [])]],
    };
  }

  #parameter(given: unknown, converts: boolean): Declaration & { form: unknown } {
    if (typeof given !== 'string') return { ...OBJECT, form: given };
    return explaining('Cannot declare the type', given, () => {
      const declaration = this.types.read(given);
      return { ...declaration, form: this.types.koffi.parameter(declaration, converts) };
    });
  }

  #func(args: unknown[], notes?: FunctionNotes): BoundFunction {
    return withVariadicTypes(this.backend.func(args, notes), (type) => this.#parameter(type, false).form);
  }
}

function notesOn({ parameters }: FunctionType): FunctionNotes {
  return {
    parameters: parameters.map(({ name, type: written, direction }) => {
      const type = decay(written);
      // One of koffi's types may be a pointer, which only koffi knows.
      const isWritable = direction === undefined && (type.kind !== 'pointer' || !isConst(type.to));
      return { name, isWritable, isBstr: leadsToBstr(type) };
    }),
  };
}

function leadsToBstr(type: CType): boolean {
  return type.kind === 'pointer' && (type.isBstr ?? leadsToBstr(type.to));
}
