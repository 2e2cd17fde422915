import { isAbsolute } from 'node:path';
import {
  platform,
  userKoffi,
  type ErrorCodes,
  type Koffi,
  type LibraryHandle,
  type LoadOptions,
  type Obstacles,
} from '../../native';
import { detachedFromCaller } from '../system/detached-from-caller';
import type { BoundFunction, Operation, ParameterKind, TypeFunction } from './backend';
import { Callbacks, throwUncaught, type Callback, type RunningCall } from './callbacks';
import { explainFailure, explainMissingSymbol } from './load-failure';
import { notFoundError, type Location } from './locate';
import type { NativeParameter, NativeSignature, NativeType } from './native-type';

type Native = Variadic & { async?: Variadic; info: NativeSignature };
type Variadic = (...args: unknown[]) => unknown;

/** A library in the process that runs this code, be it the test's or a helper. */
export class Binding {
  readonly path: string;
  readonly obstacles: Obstacles;
  readonly errors: ErrorCodes;
  /** Set while the library's runtime may still be starting. */
  readonly onStarted: (() => void) | undefined;
  readonly #koffi: Koffi = userKoffi();
  readonly #handle: LibraryHandle;
  readonly #callbacks: Callbacks;

  constructor(
    { request, candidates, alsoTried }: Location,
    options: LoadOptions,
    onUncaught = throwUncaught,
  ) {
    this.#callbacks = new Callbacks(onUncaught);
    const { loader, stdio } = platform();
    startCallbackBroker(this.#koffi);
    for (const path of candidates) {
      try {
        ({
          handle: this.#handle,
          obstacles: this.obstacles,
          errors: this.errors,
          onStarted: this.onStarted,
        } = loader.load(this.#koffi, path, options));
        this.path = path;
        stdio.findRuntimes();
        return;
      } catch (error) {
        const { message } = error as Error;
        if (!isAbsolute(path) && loader.isNotFound(path, message)) continue;
        throw new Error(`Cannot load the library ${path}. ${explainFailure(path, message)}`, {
          cause: error,
        });
      }
    }
    throw notFoundError(request, [
      ...alsoTried,
      ...candidates.map((name) => `${name} on the system's library path`),
    ]);
  }

  declare(method: TypeFunction, args: unknown[]): unknown {
    return declareType(this.#koffi, method, args);
  }

  func(args: unknown[]): BoundFunction {
    const [address, prototype] = args;
    const native =
      typeof address === 'bigint' ? this.#functionAt(address, prototype) : this.#declareFunction(args);
    const { info, async: callAsync } = native;
    const name = typeof address === 'bigint' ? `0x${address.toString(16)}` : info.name;
    const { errors } = this;
    const guarded = (values: unknown[], call: RunningCall) =>
      values.map((value, index) => {
        const result = typeof value === 'function' && info.arguments[index]?.type.proto?.result;
        return result ? this.#callbacks.guard(value as Callback, result, call) : value;
      });
    return {
      name,
      fixedCount: info.arguments.length,
      kinds: info.arguments.map(kindOf),
      isVariadic: !callAsync,
      call: (values) => {
        const call: RunningCall = {};
        errors.restore();
        const result = this.#callbacks.during(call, native, guarded(values, call));
        errors.save(false);
        this.onStarted?.();
        if (call.failure) throw call.failure.error;
        return result;
      },
      callAsync: async (values) => {
        if (!callAsync)
          throw new TypeError(`${name} is variadic, and koffi calls such a function only synchronously.`);
        const call: RunningCall = {};
        const running = new Promise((resolve, reject) => {
          platform().loader.beforeAsyncCall();
          callAsync(...guarded(values, call), (error: Error | null, result: unknown) => {
            if (error) return reject(error);
            errors.save(true);
            resolve(result);
          });
        });
        const result = await this.#callbacks.duringAsync(call, running);
        if (call.failure) throw call.failure.error;
        return result;
      },
    };
  }

  isKoffiType(name: string): boolean {
    try {
      return Boolean(this.#koffi.type(name));
    } catch {
      return false;
    }
  }

  /** Finds the function that the `flush` option names. */
  flushHook(name: string | undefined): () => void {
    if (name === undefined) return () => undefined;
    try {
      return this.#handle.func(name, 'void', []);
    } catch (error) {
      throw new Error(
        `The \`flush\` option names a function that is missing. ${explainMissingSymbol(this.path, name)}`,
        {
          cause: error,
        },
      );
    }
  }

  operate(operation: Operation, args: unknown[]): unknown {
    const [callback, type] = args;
    if (operation === 'register' && typeof callback === 'function' && type) {
      const { proto } = this.#typeOf(type);
      if (proto) args = [this.#callbacks.guard(callback as Callback, proto.result), type];
    }
    if (operation !== 'symbol') return (this.#koffi[operation] as Variadic)(...args);
    try {
      return this.#handle.symbol(String(args[0]));
    } catch (error) {
      throw new Error(explainMissingSymbol(this.path, String(args[0])), { cause: error });
    }
  }

  unload(): void {
    this.onStarted?.();
    this.#handle.unload();
  }

  #typeOf(type: unknown): NativeType {
    return this.#koffi.type(type as string) as unknown as NativeType;
  }

  #functionAt(address: bigint, prototype: unknown): Native {
    const { primitive, proto } = this.#typeOf(prototype);
    if (!proto)
      throw new TypeError('After an address, lib.func takes a prototype, or what lib.proto returned.');
    const isPointer = primitive === 'Callback';
    const type = isPointer
      ? declareType(this.#koffi, 'proto', [proto.result, proto.arguments.map((argument) => argument.type)])
      : prototype;
    return this.#koffi.decode(address, type as string) as Native;
  }

  #declareFunction(args: unknown[]): Native {
    try {
      return this.#handle.func(...(args as [string])) as unknown as Native;
    } catch (error) {
      const { message } = error as Error;
      const missing = /^Cannot find function '(.*)'/.exec(message)?.[1];
      if (missing) throw new Error(explainMissingSymbol(this.path, missing), { cause: error });
      const advice = message.includes('type name')
        ? ' Declare the type first, with lib.struct, lib.opaque or lib.alias.'
        : '';
      throw new TypeError(
        `Cannot declare the function '${String(args.at(-3) ?? args[0])}': ${message}.${advice}`,
        {
          cause: error,
        },
      );
    }
  }
}

/** koffi starts it at the first callback, and `--detectOpenHandles` would blame the test that passed one. */
function startCallbackBroker(koffi: Koffi): void {
  const type = koffi.pointer(koffi.proto('void', []));
  detachedFromCaller(() => koffi.unregister(koffi.register(() => undefined, type)));
}

export function declareType(koffi: Koffi, method: TypeFunction, args: unknown[]): unknown {
  return (koffi[method] as Variadic)(...args);
}

function kindOf({ type, direction }: NativeParameter): ParameterKind {
  if (type.primitive.startsWith('String')) return 'text';
  return type.primitive === 'Pointer' && direction === 'Input' && (type.ref?.size ?? 0) > 0
    ? 'pointer'
    : 'other';
}
