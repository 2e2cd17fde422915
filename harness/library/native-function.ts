import { platform, type ErrorCodes } from '../../native';
import { countError } from './argument-errors';
import type { BoundFunction, FunctionNotes } from './backend';
import { CallValues, type CallContext, type Slot } from './call-values';
import type { Callback, RunningCall } from './callbacks';
import { unitOf } from './kept-strings';
import { KINDS, type NativeSignature } from './native-type';
import { isPlainAddress, isPlainNumber } from './scalars';
import { Variadics } from './variadics';

export type KoffiFunction = Callback & { readonly async?: Callback; readonly info: NativeSignature };

export interface FunctionContext extends CallContext {
  readonly errors: ErrorCodes;
  readonly onStarted: (() => void) | undefined;
}

/** The way of a call into koffi and back, in the library's process. */
export function bindFunction(
  native: KoffiFunction,
  notes: FunctionNotes,
  context: FunctionContext,
): BoundFunction {
  const { info, async: startAsync } = native;
  const { errors, callbacks, onStarted } = context;
  const name = notes.name ?? info.name;
  const slots = info.arguments.map(({ type, direction }, index): Slot => {
    const { name: parameterName, isWritable = true } = notes.parameters?.[index] ?? {};
    const unit = direction === 'Input' ? unitOf(type) : undefined;
    return { type, direction, unit, functionName: name, index, name: parameterName, isWritable };
  });
  const kinds = slots.map(({ type }) => KINDS[type.primitive]);
  const variadics = startAsync ? undefined : new Variadics(context.koffi, name);

  const isPlain = (value: unknown, index: number) =>
    kinds[index] === undefined ? isPlainNumber(value) : kinds[index] === 'pointer' && isPlainAddress(value);
  const arePlain = (args: unknown[]) => {
    for (let index = 0; index < kinds.length; index++) if (!isPlain(args[index], index)) return false;
    return args.length === kinds.length;
  };
  const prepare = (args: unknown[], values: CallValues) => {
    if (args.length < slots.length) throw countError(name, slots, args.length);
    const sent = new Array<unknown>(slots.length);
    for (let index = 0; index < slots.length; index++) {
      const value = args[index];
      sent[index] = isPlain(value, index) ? value : values.argument(value, slots[index] as Slot);
    }
    variadics?.append(sent, args, values);
    values.beforeCall();
    return sent;
  };
  const run = (sent: unknown[], call: RunningCall) => {
    errors.restore();
    const result = callbacks.during(call, native, sent);
    errors.save(false);
    onStarted?.();
    if (call.failure) throw call.failure.error;
    return result;
  };

  return {
    name,
    fixedCount: slots.length,
    isVariadic: !startAsync,
    call(args) {
      if (arePlain(args)) return run(args, { failure: undefined });
      const values = new CallValues(context);
      try {
        const result = run(prepare(args, values), values);
        values.afterCall();
        return result;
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
        values.afterCall();
        return result;
      } finally {
        values.release();
      }
    },
  };
}
