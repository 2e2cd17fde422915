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
import type { BoundFunction, Operation, TypeFunction } from './backend';
import { explainFailure } from './load-failure';
import { notFoundError, type Location } from './locate';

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

  constructor({ request, candidates, alsoTried }: Location, options: LoadOptions) {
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
    const native = this.#declareFunction(args);
    const call = native as Variadic;
    const callAsync = native.async as Variadic | undefined;
    const { name } = native.info;
    const { errors } = this;
    return {
      name,
      fixedCount: native.info.arguments.length,
      call: (values) => {
        errors.restore();
        const result = call(...values);
        errors.save(false);
        this.onStarted?.();
        return result;
      },
      callAsync: (values) =>
        new Promise((resolve, reject) => {
          if (!callAsync)
            throw new TypeError(`${name} is variadic, and koffi calls such a function only synchronously.`);
          platform().loader.beforeAsyncCall();
          callAsync(...values, (error: Error | null, result: unknown) => {
            if (error) return reject(error);
            errors.save(true);
            resolve(result);
          });
        }),
    };
  }

  /** Finds the function that the `flush` option names. */
  flushHook(name: string | undefined): () => void {
    if (name === undefined) return () => undefined;
    try {
      return this.#handle.func(name, 'void', []);
    } catch (error) {
      throw new Error(`The \`flush\` option names a function that is missing. ${this.#missingSymbol(name)}`, {
        cause: error,
      });
    }
  }

  operate(operation: Operation, args: unknown[]): unknown {
    if (operation !== 'symbol') return (this.#koffi[operation] as Variadic)(...args);
    try {
      return this.#handle.symbol(String(args[0]));
    } catch (error) {
      throw new Error(this.#missingSymbol(String(args[0])), { cause: error });
    }
  }

  unload(): void {
    this.onStarted?.();
    this.#handle.unload();
  }

  #declareFunction(args: unknown[]): ReturnType<LibraryHandle['func']> {
    try {
      return this.#handle.func(...(args as [string]));
    } catch (error) {
      const { message } = error as Error;
      const missing = /^Cannot find function '(.*)'/.exec(message)?.[1];
      if (missing) throw new Error(this.#missingSymbol(missing), { cause: error });
      const advice = message.includes('type name')
        ? 'Declare the type first, with lib.struct, lib.opaque or lib.alias.'
        : "Write it as in C: 'int greet(const char *name)'.";
      throw new TypeError(`Cannot declare the function '${String(args[0])}': ${message}. ${advice}`, {
        cause: error,
      });
    }
  }

  #missingSymbol(name: string): string {
    return (
      `${this.path} does not export '${name}'. Check the spelling. ` +
      'C++ code needs extern "C", and a DLL needs __declspec(dllexport).'
    );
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
