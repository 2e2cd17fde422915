import { userKoffi } from '../../native';
import { show } from '../base/options/rules';
import { plainType } from '../c/parser/basic-types';
import type { CType, FunctionType } from '../c/parser/c-type';
import { parse } from '../c/parser/parser';
import { Scope } from '../c/parser/scope';
import { DeclarationError } from '../c/parser/tokens';
import { siteOf } from '../values/codec/access';
import { CallCodec, type ReadType } from '../values/codec/calls';
import { referentOf } from '../values/codec/handles';
import { LOWEST_ADDRESS } from '../values/codec/packer';
import type { Space } from '../values/codec/space';
import { formOf, parameterOf } from '../values/forms/c-forms';
import type { Form, FunctionForm } from '../values/forms/form';
import { formOfNative, parameterOfNative } from '../values/forms/koffi-forms';
import { nativeType } from '../values/forms/native-type';
import type { Backend, BoundFunction, FunctionNotes, Source, TypeFunction } from './backend';
import { withCodec } from './converting';
import { LibrarySpace } from './library-space';
import { explaining, TypeScope } from './type-scope';

const CANNOT_DECLARE = 'Cannot declare the function';
export const ADDRESS: CType = { kind: 'pointer', to: plainType('void', 0, 'void') };

/** How the names of one header, text or source are bound. */
export interface Manner {
  readonly pointers?: boolean | undefined;
  readonly source?: Source | undefined;
}

export interface DeclaredFunction extends BoundFunction {
  readonly form: FunctionForm;
  /** `undefined` for one that has only an ordinal. */
  address(): bigint | undefined;
}

/** Declares a library's types and functions. Every type is named as C names it. */
export class Declarations {
  readonly types: TypeScope;
  readonly space: LibrarySpace;

  constructor(
    private readonly backend: Backend,
    enter: Space['enter'] = (action) => action(),
  ) {
    this.types = new TypeScope(backend);
    this.space = new LibrarySpace(backend, this.types.koffi, enter);
  }

  type(method: TypeFunction, args: unknown[]): unknown {
    if (method !== 'proto') return this.types.declare(method, args);
    const [first] = args;
    const named = (name: unknown, declare: (...name: unknown[]) => unknown) =>
      typeof name === 'string' ? this.types.declareNamed(name, declare) : declare();
    if (args.length > 1 && Array.isArray(args.at(-1))) {
      const forms = this.#listed(args, false);
      return named(args.at(-3), (...name) =>
        this.backend.declare('proto', [...args.slice(0, -3), ...name, ...forms]),
      );
    }
    if (typeof first !== 'string' || args.length > 1) return this.backend.declare(method, args);
    return explaining(CANNOT_DECLARE, first, () => {
      const { name, type, isPointer } = this.prototype(first);
      const forms = this.types.koffi.signature(type);
      return named(name, (...scoped) => {
        if (!isPointer || name === undefined) return this.backend.declare('proto', [...scoped, ...forms]);
        // koffi cannot make a variadic callback, but the address of one can still be passed.
        if (type.isVariadic) return this.backend.declare('alias', [...scoped, 'void *']);
        return this.backend.declare('pointer', [...scoped, this.backend.declare('proto', forms)]);
      });
    });
  }

  func(args: unknown[]): DeclaredFunction {
    const [first, second] = args;
    if (args.length === 2 && !Array.isArray(second)) return this.#throughPointer(first, second);
    if (args.length === 1 && typeof first === 'string') {
      return explaining(CANNOT_DECLARE, first, () => {
        const { name, symbol, type, isPointer } = this.prototype(first);
        if (name !== undefined && !isPointer) return this.bind(type, name, symbol ?? name);
        throw new DeclarationError('it names no function. For a pointer, use lib.func(address, prototype)');
      });
    }
    const list = args.at(-1);
    if (args.length < 3 || !Array.isArray(list))
      throw new TypeError(
        'lib.func takes a prototype, an address and a prototype, or a name, a result and a list of parameters.',
      );
    const raw = this.backend.func([...args.slice(0, -2), ...this.#listed(args, true)]);
    const parameters = list.slice(0, raw.fixedCount).map((type) => this.#parameter(type));
    const returned = args.at(-2);
    const result = typeof returned === 'string' ? this.#parameter(returned).form : this.formOf(returned);
    return this.#adapt(raw, { kind: 'function', size: 0, result, parameters }, args.at(-3));
  }

  /** `target` is an exported name or an address. */
  bind(
    type: FunctionType,
    name: string | undefined,
    target: string | bigint,
    manner: Manner = {},
  ): DeclaredFunction {
    const { pointers, source } = manner;
    // koffi would make a string of a `char *`, and its address would be lost.
    const result = pointers && formOf(type.result).kind === 'pointer' ? ADDRESS : type.result;
    const forms = this.types.koffi.signature({ ...type, result }, true);
    const args =
      typeof target === 'string' && source === undefined ? forms : [this.backend.declare('proto', forms)];
    const notes: FunctionNotes = { name, source };
    return this.#adapt(
      this.backend.func([target, ...args], notes),
      formOf(type) as FunctionForm,
      target,
      manner,
    );
  }

  /** It is asked for each time, because an isolated library may have been started again. */
  symbol(name: string, { source }: Manner = {}): bigint {
    return this.backend.operate('symbol', [name, source]) as bigint;
  }

  /** Unlike `symbol`, it spends no time on explaining one that is missing. */
  exports(name: string, { source }: Manner): boolean {
    return this.backend.operate('symbol', [name, source, true]) !== undefined;
  }

  /** For the name of a type, or one of koffi's objects. */
  formOf(type: unknown): Form {
    return typeof type === 'string'
      ? formOf(this.types.type(type))
      : formOfNative(nativeType(userKoffi(), type));
  }

  prototype(text: string) {
    const { name, type, attributes } = parse(text, new Scope(this.types.scope), (parser) =>
      parser.declaration(),
    );
    const called = type.kind === 'pointer' ? type.to : type;
    if (called.kind !== 'function') throw new DeclarationError('There is no list of parameters');
    return { name, symbol: attributes.label, type: called, isPointer: called !== type };
  }

  #adapt(raw: BoundFunction, form: FunctionForm, target: unknown, manner: Manner = {}): DeclaredFunction {
    const codec = new CallCodec(
      this.space,
      raw.name,
      form,
      manner.pointers === true,
      raw.isVariadic ? this.#variadic : undefined,
    );
    const address = () =>
      typeof target === 'string'
        ? this.symbol(target, manner)
        : typeof target === 'bigint'
          ? target
          : undefined;
    return { ...withCodec(raw, codec), form, address };
  }

  #throughPointer(given: unknown, prototype: unknown): DeclaredFunction {
    const address = referentOf(given) ? (siteOf(this.space, given) as { address: number }).address : given;
    if (!(typeof address === 'bigint' || Number.isSafeInteger(address)) || Number(address) < LOWEST_ADDRESS) {
      throw new TypeError(`lib.func takes the address of a function before a prototype, not ${show(given)}.`);
    }
    const pointer = BigInt(address as bigint);
    const withKoffis = (type: unknown) => {
      const raw = this.backend.func([pointer, type]);
      const form = formOfNative(nativeType(userKoffi(), type));
      return this.#adapt(raw, (form.kind === 'pointer' ? form.to : form) as FunctionForm, pointer);
    };
    if (typeof prototype !== 'string') return withKoffis(prototype);
    return explaining(CANNOT_DECLARE, prototype, () => {
      const named = this.types.read(prototype).type;
      if (named.kind === 'plain') return withKoffis(named.name);
      const { name, type } = this.prototype(prototype);
      return this.bind(type, name, pointer);
    });
  }

  /** koffi's result and list of parameters, for arguments that end with those. */
  #listed(args: unknown[], converts: boolean): unknown[] {
    const list = args.at(-1) as unknown[];
    const read = (given: unknown, index?: number) =>
      given === '...' && index === list.length - 1 ? given : this.#koffiType(given, converts);
    return [read(args.at(-2)), list.map(read)];
  }

  #koffiType(given: unknown, converts: boolean): unknown {
    if (typeof given !== 'string') return given;
    return explaining('Cannot declare the type', given, () =>
      this.types.koffi.parameter(this.types.read(given), converts),
    );
  }

  #parameter(given: unknown) {
    return typeof given === 'string'
      ? parameterOf(this.types.read(given))
      : parameterOfNative(given as object);
  }

  readonly #variadic: ReadType = (type) => ({
    koffiType: this.#koffiType(type, true),
    ...this.#parameter(type),
  });
}
