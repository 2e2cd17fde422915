import { isAbsolute } from 'node:path';
import {
  platform,
  userKoffi,
  type ErrorCodes,
  type FloatMode,
  type Koffi,
  type LibraryHandle,
  type LibraryModes,
  type LoadOptions,
  type HiddenOutput,
} from '../../native';
import { detachedFromCaller } from '../base/system/detached-from-caller';
import type { BoundFunction, FunctionNotes, Operation, TypeFunction } from './backend';
import { CallValues, castValue } from '../values/memory/call-values';
import { Callbacks, throwUncaught, type Callback } from '../values/memory/callbacks';
import { decode, encode } from '../values/memory/encoded-values';
import { floatModeOf, forgetFloatMode } from './float-modes';
import { explainFailure, explainMissingSymbol, loadError } from './load-failure';
import { notFoundError, type Location } from './locate';
import { withModes } from './modes';
import { bindFunction, type KoffiFunction } from './native-function';
import { nativeType, type NativeType } from '../values/memory/native-type';

/** A library in the process that runs this code, be it the test's or a helper. */
export class Binding {
  readonly path: string;
  readonly hiddenOutput: HiddenOutput;
  readonly errors: ErrorCodes;
  /** Whether it has called `AllocConsole` since the last time. */
  readonly hasAllocatedConsole: (() => boolean) | undefined;
  /** Set while the library's runtime may still be starting. */
  readonly onStarted: (() => void) | undefined;
  readonly koffi: Koffi = userKoffi();
  readonly floatMode: FloatMode;
  readonly #handle: LibraryHandle;
  readonly #unload: () => void;
  readonly #modes: LibraryModes | undefined;
  readonly #keepsModes: boolean;
  readonly callbacks: Callbacks;

  constructor(
    { request, candidates, alsoTried, findings }: Location,
    options: LoadOptions,
    onUncaught = throwUncaught,
  ) {
    this.callbacks = new Callbacks(onUncaught);
    this.#keepsModes = options.keepModes ?? false;
    const { loader, stdio } = platform();
    startCallbackBroker(this.koffi);
    for (const path of candidates) {
      this.floatMode = floatModeOf(path);
      try {
        ({
          handle: this.#handle,
          unload: this.#unload,
          hiddenOutput: this.hiddenOutput,
          errors: this.errors,
          modes: this.#modes,
          hasAllocatedConsole: this.hasAllocatedConsole,
          onStarted: this.onStarted,
        } = loader.load(this.koffi, path, { ...options, ...findings }, this.floatMode));
        this.path = path;
        stdio.findRuntimes();
        return;
      } catch (error) {
        const { message } = error as Error;
        if (!isAbsolute(path) && loader.isNotFound(path, message)) continue;
        throw loadError(path, explainFailure(path, message), error as Error);
      }
    }
    throw notFoundError(request, [
      ...alsoTried,
      ...candidates.map((name) => `${name} on the system's library path`),
    ]);
  }

  declare(method: TypeFunction, args: unknown[]): unknown {
    return declareType(this.koffi, method, args);
  }

  func(args: unknown[], notes: FunctionNotes = {}): BoundFunction {
    const bound = this.#bind(args, notes);
    return this.#modes ? withModes(bound, this.#modes, this.#keepsModes) : bound;
  }

  #bind(args: unknown[], notes: FunctionNotes): BoundFunction {
    const [address, prototype] = args;
    if (typeof address !== 'bigint')
      return bindFunction(
        (result) => this.#declareFunction(result ? args.with(-2, result) : args),
        notes,
        this,
      );
    const name = notes.name ?? `0x${address.toString(16)}`;
    return bindFunction((result) => this.#functionAt(address, prototype, result), { ...notes, name }, this);
  }

  isKoffiType(name: string): boolean {
    try {
      return Boolean(this.koffi.type(name));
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
    const [value, type] = args;
    switch (operation) {
      case 'as':
        return castValue(this.koffi, value, type);
      case 'symbol':
        return this.#symbol(String(value));
      case 'register':
        return (this.koffi.register as Callback)(...this.#withOwnCallback(args));
      case 'encode':
        return encode(this.koffi, args);
      case 'decode':
        return decode(this.koffi, args);
      default:
        return (this.koffi[operation] as Callback)(...args);
    }
  }

  unload(): void {
    this.onStarted?.();
    this.floatMode.around(this.#unload);
    forgetFloatMode(this.path);
  }

  #withOwnCallback(args: unknown[]): unknown[] {
    const [callback, type] = args;
    const proto = typeof callback === 'function' && type ? nativeType(this.koffi, type).proto : undefined;
    return proto ? [CallValues.callback(this, callback as Callback, proto), type] : args;
  }

  #symbol(name: string): unknown {
    try {
      return this.#handle.symbol(name);
    } catch (error) {
      throw new Error(explainMissingSymbol(this.path, name), { cause: error });
    }
  }

  #functionAt(address: bigint, prototype: unknown, result?: NativeType): KoffiFunction {
    const { koffi } = this;
    const { primitive, proto } = nativeType(koffi, prototype);
    if (!proto)
      throw new TypeError('After an address, lib.func takes a prototype, or what lib.proto returned.');
    const declared =
      primitive === 'Callback' ? undefined : (koffi.decode(address, prototype as string) as KoffiFunction);
    if (declared && !result) return declared;
    const parameters = proto.arguments.map(({ type }) => type);
    const type = declareType(koffi, 'proto', [
      result ?? proto.result,
      declared && !declared.async ? [...parameters, '...'] : parameters,
    ]);
    return koffi.decode(address, type as string) as KoffiFunction;
  }

  #declareFunction(args: unknown[]): KoffiFunction {
    try {
      return this.#handle.func(...(args as [string])) as unknown as KoffiFunction;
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
  // Without a hint, koffi decodes an array of arrays as if it held their elements, and so cuts it short.
  const hasRows =
    method === 'array' &&
    typeof args.at(-1) === 'number' &&
    koffi.type(args[0] as string).primitive === 'Array';
  return (koffi[method] as Callback)(...args, ...(hasRows ? ['Array'] : []));
}
