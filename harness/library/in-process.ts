import { statSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { platform, type NativeStreamHandles } from '../../native';
import { captureOwn } from '../capture';
import { engine } from '../engine';
import { resolveText, toVariables, withDefaults, type Settings } from '../options';
import { CapturedOutput, describeOutput, type Printed } from '../output';
import { NEEDS_ISOLATION } from '../recording/finish';
import type { Session } from '../session';
import type { Backend, BoundFunction, Operation, TypeFunction } from './backend';
import { Binding, importsWriteConsole } from './binding';
import type { Location } from './locate';
import type { LibraryOptions } from './types';

/** A library that is in this process, which loads each only once. */
interface Resident {
  /** Held, because koffi unloads what is garbage, and its destructors would print into any capture. */
  readonly bindings: Binding[];
  readonly loadPrinted: Printed;
  readonly restoreModes: (() => void) | undefined;
  readonly wantsConsole: boolean;
  readonly fileVersion: string;
  /** The library objects of the running test file that are not closed. */
  users: number;
}

const residents = new Map<string, Resident>();

/** Shows the output, and keeps none. */
const PASS_THROUGH = withDefaults({}, { tee: true, maxBytes: 0 });

export class InProcessLibrary implements Backend {
  readonly path: string;
  readonly #binding: Binding;
  readonly #resident: Resident;
  readonly #dismiss: () => void;
  readonly #recorder = engine().recorder;
  readonly #stdio = platform().stdio;
  #flush = (): void => undefined;
  #runningCalls = 0;

  constructor(
    private readonly session: Session,
    location: Location,
    options: LibraryOptions,
  ) {
    location.candidates.forEach(assertNotRebuilt);
    this.#dismiss = this.#recorder.admit({ env: toVariables(options.env), flush: () => this.#flush() });
    try {
      // Under capture, because runtimes look at their streams once, as they are loaded.
      const loading = captureOwn(session, () => this.#load(location, options), lifecycleSettings(session));
      const { binding, restoreModes } = loading.value;
      this.#binding = binding;
      this.path = binding.path;
      this.#resident = residents.get(this.path) ?? {
        bindings: [],
        loadPrinted: CapturedOutput.originOf(loading).printed,
        restoreModes,
        wantsConsole: importsWriteConsole(this.path),
        fileVersion: versionOf(this.path),
        users: 0,
      };
    } catch (error) {
      this.#dismiss();
      throw withLoadOutput(error);
    }
    this.#resident.bindings.push(this.#binding);
    this.#resident.users++;
    residents.set(this.path, this.#resident);
  }

  get loadPrinted(): Printed {
    return this.#resident.loadPrinted;
  }

  declare(method: TypeFunction, args: unknown[]): unknown {
    return this.#binding.declare(method, args);
  }

  func(args: unknown[]): BoundFunction {
    const bound = this.#binding.func(args);
    const call = (values: unknown[]) => {
      this.#beforeCall();
      this.#runningCalls++;
      try {
        return bound.call(values);
      } finally {
        this.#runningCalls--;
      }
    };
    return {
      ...bound,
      call: (values) =>
        this.#stdio.handlesAreKept && !this.#recorder.top
          ? this.#passingThrough(() => call(values))
          : call(values),
      callAsync: async (values) => {
        this.#beforeCall();
        this.#runningCalls++;
        return bound.callAsync(values).finally(() => this.#runningCalls--);
      },
    };
  }

  operate(operation: Operation, args: unknown[]): unknown {
    return this.#binding.operate(operation, args);
  }

  openStream(path: string, direction: 'read' | 'write'): NativeStreamHandles {
    return platform().openStream(path, direction, this.path);
  }

  assertIdle(): void {
    if (this.#runningCalls > 0) {
      throw new Error(`Cannot close ${this.path} while a call into it is running. Await the call first.`);
    }
  }

  close(): Printed {
    const closing = captureOwn(this.session, () => this.#unload(), lifecycleSettings(this.session));
    return CapturedOutput.originOf(closing).printed;
  }

  /** The library stays loaded: a thread of its own may still be running in it. */
  abandon(): undefined {
    this.#binding.onStarted?.();
    this.#resident.users--;
    this.#dismiss();
  }

  #load(location: Location, { global = false, flush }: LibraryOptions) {
    const binding = new Binding(location, global);
    try {
      this.#flush = binding.flushHook(flush);
    } catch (error) {
      binding.unload();
      throw error;
    }
    return { binding, restoreModes: this.#stdio.saveModes() };
  }

  #unload(): void {
    this.#flush = () => undefined;
    if (this.#resident.users === 1) {
      residents.delete(this.path);
      for (const binding of this.#resident.bindings) binding.unload();
    }
    this.abandon();
  }

  #beforeCall(): void {
    const { top } = this.#recorder;
    if (!top) return;
    if (top.settings.terminal && !top.terminal?.lease) throw new Error(NEEDS_ISOLATION);
    if (this.#resident.wantsConsole) top.missedConsole = true;
    if (top.role.spansTurns) this.#recorder.label(this.session);
    this.#resident.restoreModes?.();
  }

  /** A DLL keeps the handle that it sees first, so even an uncaptured call must see one of ours. */
  #passingThrough(call: () => unknown): unknown {
    const recording = this.#recorder.start(this.session, PASS_THROUGH);
    try {
      return call();
    } finally {
      this.#stdio.keepingLastError(() => this.#recorder.stop(recording));
    }
  }
}

/** In watch mode, the loader would hand back the code from before the build. */
function assertNotRebuilt(path: string): void {
  const loaded = residents.get(path)?.fileVersion;
  if (loaded === undefined || loaded === versionOf(path)) return;
  throw new Error(
    `${path} has changed since this process loaded it, and the old code is still in memory. ` +
      'Call lib.close() in afterAll, load it with { isolated: true }, or restart Jest.',
  );
}

function versionOf(path: string): string {
  const stats = isAbsolute(path) ? statSync(path, { throwIfNoEntry: false }) : undefined;
  return `${stats?.size} ${stats?.mtimeMs}`;
}

/** For loading and closing: of the configured defaults, only those that make sense for any output. */
export function lifecycleSettings({ defaults }: Session): Settings {
  return withDefaults({ env: defaults.env, tee: defaults.tee }, resolveText(defaults, {}));
}

/** What a library printed as it failed to load is likely to be the reason. */
export function withLoadOutput(error: unknown): unknown {
  if (error instanceof Error && error.name !== 'NativeCallError' && 'output' in error) {
    if (error.output instanceof CapturedOutput) error.message += describeOutput(error.output);
  }
  return error;
}
