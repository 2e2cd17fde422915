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
import type { BoundFunction, EndFake, FunctionNotes, Operation, Source, TypeFunction } from './backend';
import type { Redirections } from './fakes/redirections';
import { Callbacks, throwUncaught, type Callback } from '../values/memory/callbacks';
import { memoryOperations, type MemoryOperations } from '../values/memory/operations';
import { floatModeOf, forgetFloatMode } from './float-modes';
import { explainFailure, explainMissingSymbol, loadError } from './load-failure';
import { notFoundError, type Location } from './locate';
import { withModes } from './modes';
import { bindFunction, type Carry, type KoffiFunction } from './native-function';
import { nativeType } from '../values/forms/native-type';

/** The function through which an attached library tells where one of its `static` names is. */
export const accessorOf = (name: string) => `jest_native_console_address_of_${name}`;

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
  readonly #operations: MemoryOperations = memoryOperations(this);
  readonly #attached: Binding[] = [];
  /** Only once something has been faked. */
  fakes: Redirections | undefined;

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
    const [target, prototype] = args;
    const address = notes.source === undefined ? target : this.#symbol(String(target), notes.source);
    if (typeof address !== 'bigint') {
      const carrying = (carry: Carry) => [
        ...args.slice(0, -2),
        carry(args.at(-2)),
        (args.at(-1) as unknown[]).map(carry),
      ];
      return bindFunction((carry) => this.#declareFunction(carry ? carrying(carry) : args), notes, this);
    }
    const name = notes.name ?? `0x${address.toString(16)}`;
    return bindFunction((carry) => this.#functionAt(address, prototype, carry), { name }, this);
  }

  attach(location: Location): number {
    return this.#attached.push(new Binding(location, {})) - 1;
  }

  fake(symbol: string, run: Callback, type: unknown): EndFake {
    return this.#redirections().add(symbol, run, type);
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
    if (operation === 'symbol')
      return this.#symbol(String(args[0]), args[1] as Source | undefined, args[2] === true);
    return (this.#operations[operation] as Callback)(...args);
  }

  unload(): void {
    for (const attached of this.#attached.splice(0).reverse()) attached.unload();
    this.onStarted?.();
    this.floatMode.around(this.#unload);
    forgetFloatMode(this.path);
  }

  #redirections(): Redirections {
    const { Redirections } = require('./fakes/redirections') as typeof import('./fakes/redirections');
    return (this.fakes ??= new Redirections(this.path, this));
  }

  #symbol(name: string, source?: Source, mayLack = false): unknown {
    if (source === 'imports') return this.#redirections().real(name);
    const handle = source === undefined ? undefined : (this.#attached[source] as Binding).#handle;
    const accessor = (): unknown => handle?.func(accessorOf(name), 'void *', [])();
    for (const find of handle ? [accessor, (): unknown => handle.symbol(name)] : []) {
      try {
        return find();
      } catch {
        // It may be this library's own, of which the source has only a declaration.
      }
    }
    try {
      return this.#handle.symbol(name);
    } catch (error) {
      if (mayLack) return undefined;
      throw new Error(explainMissingSymbol(this.path, name), { cause: error });
    }
  }

  #functionAt(address: bigint, prototype: unknown, carry?: Carry): KoffiFunction {
    const { koffi } = this;
    const { primitive, proto } = nativeType(koffi, prototype);
    if (!proto)
      throw new TypeError('After an address, lib.func takes a prototype, or what lib.proto returned.');
    const declared =
      primitive === 'Callback' ? undefined : (koffi.decode(address, prototype as string) as KoffiFunction);
    if (declared && !carry) return declared;
    const parameters = proto.arguments.map(({ type }) => carry?.(type) ?? type);
    const type = declareType(koffi, 'proto', [
      carry?.(proto.result) ?? proto.result,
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
