// The library object's functions on memory, which take the arguments of koffi's functions of the same names.
import { booleanRule, checkOptions, show } from '../base/options/rules';
import { DeclarationError } from '../c/parser/tokens';
import { load, siteOf, store } from '../values/codec/access';
import { handleOf, referentOf, withHandle } from '../values/codec/handles';
import { assertSized, innermost, nameOf, type Form } from '../values/forms/form';
import type { Callback } from '../values/memory/callbacks';
import type { Declarations } from './declarations';
import { explaining } from './type-scope';

export const POINTERS_RULE = { pointers: booleanRule };
/** koffi allocates no more. */
const LARGEST = 2 ** 31 - 1;

/** Loaded on first use. */
const pointers = () =>
  require('../values/pointers/functions') as typeof import('../values/pointers/functions');

export function memoryFunctions(declarations: Declarations): Record<string, (args: unknown[]) => unknown> {
  const { space } = declarations;
  const using = <Result>(type: unknown, use: (form: Form) => Result) =>
    explaining('Cannot use the type', type, () => use(declarations.formOf(type)));
  const allocate = (form: Form, count: number) => {
    assertSized(form);
    const element = innermost(form);
    if (element.kind === 'record' && element.alignment > 16)
      throw new DeclarationError(
        'lib.alloc aligns to 16 bytes at most. Allocate it in a function made with compile()',
      );
    if (count < 1 || form.size * count > LARGEST)
      throw new RangeError(
        `Cannot allocate ${count} of ${nameOf(form)}. It takes at least one, and less than 2 GiB.`,
      );
    return space.operate('alloc', form.size * count);
  };
  return {
    as: ([value, type]) =>
      using(type, (form) => {
        if (form.kind !== 'pointer') throw new DeclarationError('lib.as takes the type of a pointer');
        return withHandle({ as: nameOf(form), value }, { kind: 'cast', value, form });
      }),
    symbol: ([name]) => declarations.symbol(String(name)),
    alloc: ([type, count]) =>
      using(type, (form) => allocate(form, toCount(count ?? null, 'lib.alloc') as number)),
    free([given]) {
      const handle = handleOf(given);
      if (handle?.kind === 'object') return handle.free(space);
      return space.operate(
        'free',
        space.hasPointers || referentOf(given) ? pointers().release(space, given) : given,
      );
    },
    decode(args) {
      const [source, offset, type, length] = withOffset(args);
      return using(type, (form) => {
        if (form.kind !== 'function')
          return load(space, siteOf(space, source, offset), form, toCount(length, 'lib.decode'));
        const bound = declarations.func([source, type]);
        return Object.assign((...values: unknown[]) => bound.call(values), {
          async: (...values: unknown[]) => bound.callAsync(values),
        });
      });
    },
    encode(args) {
      const [target, offset, type, value, count] = withOffset(args);
      if (args.length < 3) throw new TypeError('lib.encode takes an address, a type and a value.');
      using(type, (form) => {
        const [site, given] = [siteOf(space, target, offset), toCount(count, 'lib.encode')];
        const length =
          given !== undefined && given < 0 && Buffer.isBuffer(site)
            ? Math.floor(site.length / form.size)
            : given;
        if (length !== undefined && length < 0)
          throw new RangeError('lib.encode takes a negative length only with a Buffer.');
        store(space, site, form, value, { name: 'value', pointers: false, length });
      });
    },
    register([callback, type, options]) {
      if (typeof callback !== 'function')
        throw new TypeError(`lib.register takes a function, not ${show(callback)}.`);
      checkOptions(options, POINTERS_RULE);
      return using(type, (form) => {
        const called = form.kind === 'pointer' ? form.to : form;
        if (called.kind !== 'function')
          throw new DeclarationError('lib.register takes the type of a function pointer');
        return space.register(
          callback as Callback,
          called,
          Reflect.get(Object(options) as object, 'pointers') === true,
        );
      });
    },
    unregister: ([given]) =>
      space.unregister(
        referentOf(given)?.address ?? (Number.isInteger(given) ? BigInt(given as number) : given),
      ),
    new: ([type, value]) =>
      using(type, (form) => pointers().create(space, form, value, (whole) => allocate(whole, 1))),
    cast: ([given, type]) => using(type, (form) => pointers().cast(space, given, form)),
    addressOf: ([pointer, key]) => pointers().addressOf(space, pointer, key),
    text: ([pointer, length]) => pointers().text(space, pointer, toCount(length, 'lib.text')),
  };
}

/** An offset may come before the type. */
function withOffset([target, ...rest]: unknown[]): [unknown, number, ...unknown[]] {
  const [first] = rest;
  return typeof first === 'number' || typeof first === 'bigint'
    ? [target, Number(first), ...rest.slice(1)]
    : [target, 0, ...rest];
}

function toCount(given: unknown, functionName: string): number | undefined {
  if (given === undefined) return undefined;
  if (typeof given === 'bigint' || Number.isFinite(given)) return Math.trunc(Number(given));
  throw new TypeError(`${functionName} takes a number for the length, not ${show(given)}.`);
}
