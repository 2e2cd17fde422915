import type { Declarations, DeclaredFunction, Manner } from './declarations';
import { explaining } from './type-scope';
import { isConst, type CType } from '../c/parser/c-type';
import { readConstant } from '../c/parser/constants';
import { expandMacros } from '../c/parser/macros';
import { parse } from '../c/parser/parser';
import type { Constant, Meaning, Scope } from '../c/parser/scope';
import { DeclarationError, orRefusal } from '../c/parser/tokens';
import { load, siteOf, store } from '../values/codec/access';
import { narrow } from '../values/codec/scalars';
import { asVariableCopy } from '../values/codec/variable-copies';
import { formOf } from '../values/forms/c-forms';
import { NativeCallError } from '../base/output/native-call-error';
import { PROBES } from '../base/test-file/probes';
import { nearNames } from '../base/text/near-names';
import { notExported } from '../c/headers/read-declarations';

/** What the library object lends to its names objects. */
export interface Owner {
  readonly declarations: Declarations;
  toFunction(declared: DeclaredFunction): unknown;
  /** Makes a function for test code to call. */
  member<Result>(action: (args: unknown[]) => Result): (...args: unknown[]) => Result;
}

type Variable = Meaning & { kind: 'symbol' };

/** The names of the macros that compilers and C libraries define for their own use. */
const INTERNAL =
  /^(?:__|_(?:LP64|STDC_|MSC_|MSVC_|M_|MT$|INTEGRAL_|REENTRANT)|(?:linux|unix|_?WIN(?:32|64|NT))$)/;

export const isInternalMacro = (scope: Scope, name: string) =>
  !scope.meanings.has(name) && INTERNAL.test(name);

/** The functions, constants and variables of `scope`, each bound when it is first used. */
export function createNames(scope: Scope, owner: Owner, manner: Manner): object {
  const has = (name: unknown): name is string =>
    typeof name === 'string' && (scope.macros.get(name) !== undefined || scope.meanings.has(name));
  const keys = () => [...new Set([...scope.meanings.keys(), ...scope.macros.keys()])].filter(has);
  const meaningOf = (name: string) => {
    if (has(name)) return resolve(scope, name);
    if (scope.types.has(name) || scope.tags.has(name))
      throw new DeclarationError('It is a type. Give its name as a string, as in lib.alloc or lib.sizeof');
    const [nearest] = nearNames(name, keys());
    throw new DeclarationError(`It is not declared${nearest ? `. The nearest name is '${nearest}'` : ''}`);
  };
  const bound = new Map<string, unknown>();
  const bind = (name: string) => {
    const meaning = meaningOf(name);
    if (meaning.kind === 'symbol' && meaning.type.kind !== 'function')
      return readVariable(owner.declarations, name, meaning, manner);
    bound.set(
      name,
      meaning.kind === 'constant' ? toValue(meaning.constant) : bindFunction(owner, name, meaning, manner),
    );
    return bound.get(name);
  };
  const use = owner.member(([name]) => explaining('Cannot use', name, () => bind(String(name))));
  // Only these are listed, so that spreading the object throws nothing.
  const isUsable = owner.member(([given]) => {
    const name = String(given);
    if (isInternalMacro(scope, name)) return false;
    try {
      const meaning = resolve(scope, name);
      if (meaning.kind === 'symbol' && !owner.declarations.exports(meaning.symbol, manner)) return false;
      if (!bound.has(name)) bind(name);
      return true;
    } catch (error) {
      if (error instanceof NativeCallError) throw error;
      return false;
    }
  });
  return new Proxy(
    {},
    {
      get(target, name): unknown {
        if (typeof name === 'symbol' || (!has(name) && (name in target || PROBES.test(name))))
          return Reflect.get(target, name);
        return bound.get(name) ?? use(name);
      },
      set: owner.member(([, name, value]) => {
        explaining('Cannot assign to', name, () =>
          writeVariable(owner.declarations, meaningOf(String(name)), value, manner),
        );
        return true;
      }),
      has: (_target, name) => has(name),
      ownKeys: keys,
      getOwnPropertyDescriptor: (_target, name) =>
        has(name)
          ? { configurable: true, enumerable: isUsable(name), get: () => bound.get(name) ?? use(name) }
          : undefined,
    },
  );
}

/** A macro comes first, as in C, except that a function's name without a call is no use of a macro with parameters. */
export function resolve(scope: Scope, name: string): Exclude<Meaning, { kind: 'refused' }> {
  const macro = scope.macro(name);
  const tokens = macro === undefined ? [name] : expandMacros(name, scope);
  const meaning = scope.meaning(/^(?:\( )*(\S+)(?: \))*$/.exec(tokens.join(' '))?.[1] ?? '');
  if (meaning?.kind === 'refused') throw new DeclarationError(meaning.problem);
  if (meaning) return meaning;
  if (tokens.length === 0)
    throw new DeclarationError(
      `It is a macro with no value. To ask whether it is defined, use '${name}' in names`,
    );
  const constant = orRefusal(() => parse(name, scope, readConstant));
  if (!(constant instanceof DeclarationError)) return { kind: 'constant', constant };
  const what = macro?.startsWith('(')
    ? 'It is a macro with parameters'
    : `It is a macro, and no constant. ${constant.message}`;
  throw new DeclarationError(`${what}. Wrap it in a function, with compile()`);
}

export function toValue({ type, value }: Constant): unknown {
  if (type.kind === 'pointer') return value === 0n ? null : value;
  if (type.family === 'foreign') throw new DeclarationError(`JavaScript has no '${type.name}'`);
  return typeof value === 'bigint' ? narrow(value) : value;
}

function bindFunction(
  owner: Owner,
  name: string,
  { type, symbol, isInline }: Variable,
  manner: Manner,
): unknown {
  try {
    if (type.kind !== 'function') return undefined;
    const bound = owner.declarations.bind(type, name, symbol, manner);
    return owner.toFunction(type.isUnspecified ? withoutArguments(bound) : bound);
  } catch (error) {
    throw isInline && /does not export/.test((error as Error).message)
      ? new DeclarationError(notExported(type))
      : error;
  }
}

/** `int f();` may well take arguments, but their types are not known. */
function withoutArguments(bound: DeclaredFunction): DeclaredFunction {
  const none = (args: unknown[]) => {
    if (args.length === 0) return args;
    throw new TypeError(
      `${bound.name}() is declared without its parameters, so it cannot be given arguments. Give lib.func its whole prototype.`,
    );
  };
  return {
    ...bound,
    call: (args, activity) => bound.call(none(args), activity),
    callAsync: async (args, activity) => bound.callAsync(none(args), activity),
  };
}

function readVariable(
  declarations: Declarations,
  name: string,
  { type, symbol }: Variable,
  manner: Manner,
): unknown {
  const [{ space }, form, address] = [declarations, formOf(type), declarations.symbol(symbol, manner)];
  if (manner.pointers && (type.kind === 'record' || form.kind === 'record' || form.kind === 'array')) {
    const bounds = form.size > 0 ? { start: address, end: address + BigInt(form.size) } : undefined;
    const to = form.kind === 'array' ? form.of : form;
    return space.createPointer({
      kind: 'pointer',
      space,
      life: space.life(),
      address,
      to,
      isConst: isConst(type),
      bounds,
      memory: {},
    });
  }
  if (!hasNoSize(type))
    return asVariableCopy(load(space, siteOf(space, address), form, undefined, manner.pointers), name, space);
  const isText = type.kind === 'array' && type.of.kind === 'plain' && type.of.name === 'char';
  return isText ? load(space, siteOf(space, address), formOf(type.of), -1) : address;
}

function writeVariable(declarations: Declarations, meaning: Meaning, value: unknown, manner: Manner): void {
  if (meaning.kind !== 'symbol' || isConst(meaning.type))
    throw new DeclarationError('It is not a variable, or is const');
  const { space } = declarations;
  try {
    const site = siteOf(space, declarations.symbol(meaning.symbol, manner));
    store(space, site, formOf(meaning.type), value, { name: 'value', pointers: manner.pointers === true });
  } catch (error) {
    const { name, message } = error as Error;
    throw name === 'TypeError' ? new DeclarationError(message.replace(/\.$/, '')) : error;
  }
}

export function hasNoSize(type: CType): boolean {
  return type.kind === 'array'
    ? !type.length && !type.problem
    : type.kind === 'record' && !type.record.layout && !type.record.problem;
}
