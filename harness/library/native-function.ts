import { platform, type FloatMode } from '../../native';
import { nativeType, type NativeSignature, type NativeType } from '../values/forms/native-type';
import { toBigInt } from '../values/memory/bytes';
import { CallbackSlot } from '../values/memory/callback-slots';
import { beginCall, endCall, type Callback } from '../values/memory/callbacks';
import { carrierOf, fromCarried, passesStructs, toCarried } from '../values/memory/carriers';
import { keepString, TINY } from '../values/memory/kept-strings';
import { isParcel } from '../values/memory/parcel';
import { Placement, type CallContext } from '../values/memory/placement';
import type { BoundFunction, FunctionNotes } from './backend';

export type KoffiFunction = Callback & { readonly async?: Callback; readonly info: NativeSignature };

export interface FunctionContext extends CallContext {
  readonly floatMode: FloatMode;
  readonly onStarted: (() => void) | undefined;
  readonly fakes: { assertNoneBypassed(): void } | undefined;
}

/** Gives the type that koffi is to pass in the place of another. */
export type Carry = (type: unknown) => unknown;

/**
 * The way of a call into koffi and back, in the library's process. It takes plain arguments and returns the result, or
 * takes a parcel and returns a receipt. A struct is its bytes.
 */
export function bindFunction(
  declare: (carry?: Carry) => KoffiFunction,
  notes: FunctionNotes,
  context: FunctionContext,
): BoundFunction {
  const { koffi, errors, callbacks, floatMode, onStarted } = context;
  const carry = (type: unknown) => {
    try {
      return nativeType(koffi, type).members ? carrierOf(koffi, nativeType(koffi, type)) : type;
    } catch {
      // It is `...`, or a pointer with a direction.
      return type;
    }
  };
  const declared = declare();
  const native = passesStructs(declared.info) ? declare(carry) : declared;
  const { info, async: startAsync } = native;
  const name = notes.name ?? declared.info.name;
  const types = info.arguments.map(({ type }) => type);
  const units = types.map(unitOf);
  const returnsStruct = info.result.members !== undefined;

  const keepTinyStrings = (args: unknown[]) => {
    for (let index = 0; index < args.length; index++) {
      const value = args[index];
      if (typeof value !== 'string') continue;
      if (value.length > TINY) return false;
      args[index] = toBigInt(keepString(value, units[index] as number));
    }
    return true;
  };
  const prepare = (args: unknown[], placement: Placement) => {
    if (!isParcel(args))
      return args.map((value, index) =>
        typeof value === 'string' ? placement.text(value, units[index] as number) : value,
      );
    const sent = placement.place(args);
    for (const [at, piece] of args[2]) {
      if (args[0][piece]?.kind !== 'value') continue;
      // After the fixed arguments, each value has its type before it.
      const carrier = types[at] ?? (sent[at - 1] = carrierOf(koffi, nativeType(koffi, sent[at - 1])));
      sent[at] = toCarried(koffi, carrier, sent[at]);
    }
    return sent;
  };
  const run = (sent: unknown[], placement?: Placement) => {
    let result, failure;
    errors.restore();
    beginCall(floatMode);
    try {
      result = apply(native, sent);
    } finally {
      failure = endCall() ?? placement?.failure;
    }
    errors.save(false);
    onStarted?.();
    if (failure) throw failure.error;
    context.fakes?.assertNoneBypassed();
    return returnsStruct ? fromCarried(koffi, info.result, result) : result;
  };
  const createPlacement = (slots: CallbackSlot[], isGated: boolean) =>
    new Placement(koffi, (piece, owner) => {
      const lateness = `The library kept ${piece.subject}, and called it after that call had returned. Give it one from lib.register, which lasts.`;
      const slot = new CallbackSlot(context, piece.run, piece.type, lateness, { owner, isGated });
      slots.push(slot);
      return Number(slot.address);
    });
  const end = (placement: Placement, slots: CallbackSlot[]) => {
    placement.release();
    for (const slot of slots) slot.retire();
  };

  return {
    name,
    fixedCount: types.length,
    isVariadic: !startAsync,
    call(args) {
      if (!isParcel(args) && keepTinyStrings(args)) return run(args);
      const slots: CallbackSlot[] = [];
      const placement = createPlacement(slots, true);
      try {
        const result = run(prepare(args, placement), placement);
        if (slots.some(({ gate }) => gate?.hasRefused())) throw otherThreadError(name);
        return isParcel(args) ? placement.collect(result) : result;
      } finally {
        end(placement, slots);
      }
    },
    async callAsync(args) {
      if (!startAsync)
        throw new TypeError(`${name} is variadic, and koffi calls such a function only synchronously.`);
      const slots: CallbackSlot[] = [];
      const placement = createPlacement(slots, false);
      try {
        const sent = prepare(args, placement);
        const running = new Promise((resolve, reject) => {
          platform().loader.beforeAsyncCall();
          startAsync(...sent, (error: Error | null, result: unknown) => {
            if (error) return reject(error);
            errors.save(true);
            resolve(fromCarried(koffi, info.result, result));
          });
        });
        const result = await callbacks.duringAsync(placement, running, args);
        if (placement.failure) throw placement.failure.error;
        CallbackSlot.assertNoneSprung();
        context.fakes?.assertNoneBypassed();
        return isParcel(args) ? placement.collect(result) : result;
      } finally {
        end(placement, slots);
      }
    },
  };
}

/** The size of a character in a string for this pointer. */
function unitOf({ primitive, ref }: NativeType): number {
  return { String16: 2, String32: 4 }[primitive] ?? (ref?.size || 1);
}

function otherThreadError(name: string): Error {
  return new Error(
    `${name}() called its callback on another thread, where JavaScript cannot run during a synchronous call. ` +
      `The callback did not run, and gave 0. Use \`await ${name}.async(…)\`, inside \`captureAsync\`.`,
  );
}

/** V8 calls a native function much faster without a spread. */
function apply(native: Callback, args: unknown[]): unknown {
  if (args.length === 0) return native();
  if (args.length === 1) return native(args[0]);
  if (args.length === 2) return native(args[0], args[1]);
  return args.length === 3 ? native(args[0], args[1], args[2]) : native(...args);
}
