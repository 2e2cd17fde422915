// The addresses at which C calls JavaScript. koffi would give one that is free to the very next callback, and a library
// that has kept it would run that one. So it first spends a while as a trap.
import { platform, type Koffi, type ThreadGate } from '../../../native';
import { nativeType, type NativeSignature, type NativeType } from '../forms/native-type';
import type { Callback, RunningCall } from './callbacks';
import { carrierOf, fromCarried, passesStructs, toCarried } from './carriers';
import type { Parcel } from './parcel';
import { placeValue, type CallContext } from './placement';

const MOST_TRAPS = 128;

const traps = new Set<CallbackSlot>();
const carrierTypes = new WeakMap<NativeType, NativeType>();

export class CallbackSlot {
  readonly address: bigint;
  readonly gate: ThreadGate | undefined;
  readonly #registered: bigint;
  readonly #result: NativeType;
  #run: Callback;

  /** `lateness` is the message for a call after `retire`. With `isGated`, other threads are turned away. */
  constructor(
    private readonly context: CallContext,
    run: Callback,
    given: unknown,
    private readonly lateness: string,
    { owner, isGated, isFake }: { owner?: RunningCall; isGated?: boolean; isFake?: boolean } = {},
  ) {
    const { koffi, callbacks, errors } = context;
    const type = carrierTypeOf(koffi, given as NativeType);
    const signature = type.proto as NativeSignature;
    this.#result = signature.result;
    this.#run = callbacks.guard(withCarriers(koffi, run, signature), this.#result, errors, owner, isFake);
    this.#registered = koffi.register(this.#enter, type as never);
    this.gate = isGated ? platform().gateFor(this.#registered) : undefined;
    this.address = this.gate?.address ?? this.#registered;
  }

  /** Fails if a thread has been turned away from a trap, where no JavaScript could run to say so. */
  static assertNoneSprung(): void {
    for (const trap of traps) {
      if (!trap.gate?.hasRefused()) continue;
      trap.#release();
      throw new Error(trap.lateness);
    }
  }

  static isTrap(address: unknown): boolean {
    return [...traps].some((trap) => trap.address === address);
  }

  /** From now on it holds nothing of the test's. */
  retire(): void {
    const { callbacks, errors } = this.context;
    this.#run = callbacks.guard(this.#spring, this.#result, errors);
    // That refusal has been reported by its own call.
    if (this.gate?.hasRefused()) return this.#release();
    if (traps.add(this).size > MOST_TRAPS) (traps.values().next().value as CallbackSlot).#release();
  }

  readonly #enter: Callback = (...args) => this.#run(...args);

  readonly #spring = () => {
    throw new Error(this.lateness);
  };

  #release(): void {
    traps.delete(this);
    this.gate?.release();
    this.context.koffi.unregister(this.#registered);
  }
}

function carrierTypeOf(koffi: Koffi, type: NativeType): NativeType {
  const signature = type.proto as NativeSignature;
  if (!passesStructs(signature)) return type;
  if (!carrierTypes.has(type)) {
    const carry = (each: NativeType) => carrierOf(koffi, each) as never;
    const proto = koffi.proto(
      carry(signature.result),
      signature.arguments.map((each) => carry(each.type)),
    );
    carrierTypes.set(type, nativeType(koffi, koffi.pointer(proto)));
  }
  return carrierTypes.get(type) as NativeType;
}

/** `run` gets the bytes of each struct, and may return a parcel. */
function withCarriers(koffi: Koffi, run: Callback, signature: NativeSignature): Callback {
  return (...args) => {
    const result = run(
      ...signature.arguments.map(({ type }, index) => fromCarried(koffi, type, args[index])),
    );
    if (!Array.isArray(result)) return result;
    return toCarried(koffi, signature.result, placeValue(koffi, result as Parcel));
  };
}
