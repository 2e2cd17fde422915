import { platform, type ErrorCodes, type FloatMode } from '../../native';
import { countError } from '../values/memory/argument-errors';
import type { BoundFunction, FunctionNotes } from './backend';
import { CallValues, type CallContext, type Slot } from '../values/memory/call-values';
import { beginCall, endCall, type Callback } from '../values/memory/callbacks';
import { keepString, TINY, unitOf } from '../values/memory/kept-strings';
import { KINDS, type NativeSignature, type NativeType } from '../values/memory/native-type';
import { isPlainAddress, isPlainNumber } from '../values/memory/scalars';
import { structResult } from '../values/memory/struct-results';
import { Variadics } from './variadics';

export type KoffiFunction = Callback & { readonly async?: Callback; readonly info: NativeSignature };

export interface FunctionContext extends CallContext {
  readonly errors: ErrorCodes;
  readonly floatMode: FloatMode;
  readonly onStarted: (() => void) | undefined;
}

/** The way of a call into koffi and back, in the library's process. `declare` may be asked for another type of result. */
export function bindFunction(
  declare: (result?: NativeType) => KoffiFunction,
  notes: FunctionNotes,
  context: FunctionContext,
): BoundFunction {
  const declared = declare();
  const { info } = declared;
  const struct = structResult(context.koffi, info.result);
  const native = struct ? declare(struct.numbers) : declared;
  const startAsync = native.async;
  const { errors, callbacks, floatMode, onStarted } = context;
  const name = notes.name ?? info.name;
  const slots = info.arguments.map(({ type, direction: declared }, index): Slot => {
    const { name: parameterName, isWritable = true, isBstr } = notes.parameters?.[index] ?? {};
    // A new BSTR often has the address of the one that it replaces, so a change cannot be told by that.
    const direction =
      isBstr && isWritable && declared === 'Input' && !unitOf(type) ? 'Input/Output' : declared;
    return { type, direction, functionName: name, index, name: parameterName, isWritable, isBstr };
  });
  const kinds = slots.map(({ type }) => KINDS[type.primitive]);
  const units = slots.map(({ type, direction, isBstr }) =>
    direction === 'Input' && !isBstr ? unitOf(type) : undefined,
  );
  const variadics = startAsync ? undefined : new Variadics(context.koffi, name);

  /** Most calls have only numbers, addresses and tiny strings, which need nothing after the call. */
  const prepareInPlace = (args: unknown[]) => {
    if (args.length !== kinds.length) return false;
    for (let index = 0; index < args.length; index++) {
      const value = args[index];
      const unit = units[index];
      if (unit && typeof value === 'string' && value.length <= TINY) args[index] = keepString(value, unit);
      else if (kinds[index] ? kinds[index] !== 'pointer' || !isPlainAddress(value) : !isPlainNumber(value))
        return false;
    }
    return true;
  };
  const prepare = (args: unknown[], values: CallValues) => {
    if (args.length < slots.length) throw countError(name, slots, args.length);
    const sent = slots.map((slot, index) => values.argument(args[index], slot));
    variadics?.append(sent, args, values);
    values.beforeCall();
    return sent;
  };
  const run = (sent: unknown[], values?: CallValues) => {
    let result, failure;
    errors.restore();
    beginCall(floatMode);
    try {
      result = apply(native, sent);
    } finally {
      failure = endCall() ?? values?.failure;
    }
    errors.save(false);
    onStarted?.();
    if (failure) throw failure.error;
    return result;
  };

  const finish = (result: unknown, values: CallValues) => {
    values.afterCall();
    return struct ? struct.read(result, values.isLent) : result;
  };

  return {
    name,
    fixedCount: slots.length,
    isVariadic: !startAsync,
    call(args) {
      if (!struct && prepareInPlace(args)) return run(args);
      const values = new CallValues(context, true);
      try {
        return finish(run(prepare(args, values), values), values);
      } finally {
        values.release();
      }
    },
    async callAsync(args) {
      if (!startAsync)
        throw new TypeError(`${name} is variadic, and koffi calls such a function only synchronously.`);
      const values = new CallValues(context);
      try {
        const sent = prepare(args, values);
        const running = new Promise((resolve, reject) => {
          platform().loader.beforeAsyncCall();
          startAsync(...sent, (error: Error | null, result: unknown) => {
            if (error) return reject(error);
            errors.save(true);
            resolve(result);
          });
        });
        const result = await callbacks.duringAsync(values, running, args);
        if (values.failure) throw values.failure.error;
        return finish(result, values);
      } finally {
        values.release();
      }
    },
  };
}

/** V8 calls a native function much faster without a spread. */
function apply(native: Callback, args: unknown[]): unknown {
  if (args.length === 0) return native();
  if (args.length === 1) return native(args[0]);
  if (args.length === 2) return native(args[0], args[1]);
  return args.length === 3 ? native(args[0], args[1], args[2]) : native(...args);
}
