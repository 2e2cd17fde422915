import { statSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { platform, type NativeStreamHandles } from '../../native';
import { captureOwn } from '../capture/capture';
import { NEEDS_ISOLATION } from '../capture/finish';
import { captureStack } from '../capture/start-up';
import type { Backend, BoundFunction, Operation, TypeFunction } from '../library/backend';
import { Binding } from '../library/binding';
import { lifecycleSettings, notesFor, withLoadOutput } from '../library/lifecycle';
import type { Location } from '../library/locate';
import type { LibraryOptions } from '../library/types';
import { toVariables, withDefaults } from '../options/settings';
import { CapturedOutput, type Notes, type Printed } from '../output/output';
import type { TestFile } from '../test-file/test-file';

/** A library that is in this process, which loads each only once. */
interface LoadedFile {
  /** Held, because koffi unloads what is garbage, and its destructors would print into any capture. */
  readonly bindings: Binding[];
  readonly loadPrinted: Printed;
  readonly restoreModes: (() => void) | undefined;
  readonly fileVersion: string;
  /** The library objects of the running test file that are not closed. */
  users: number;
}

const loadedFiles = new Map<string, LoadedFile>();

/** Shows the output, and keeps none. */
const PASS_THROUGH = withDefaults({}, { tee: true, maxBytes: 0 });

export class InProcessLibrary implements Backend {
  readonly path: string;
  readonly #binding: Binding;
  readonly #file: LoadedFile;
  readonly #notes: Notes;
  readonly #dismiss: () => void;
  readonly #stack = captureStack();
  readonly #stdio = platform().stdio;
  #flush = (): void => undefined;
  #runningCalls = 0;

  constructor(
    private readonly testFile: TestFile,
    location: Location,
    options: LibraryOptions,
  ) {
    location.candidates.forEach(assertNotRebuilt);
    this.#dismiss = this.#stack.admit({ env: toVariables(options.env), flush: () => this.#flush() });
    try {
      // Under capture, because runtimes look at their streams once, as they are loaded.
      const loading = captureOwn(testFile, () => this.#load(location, options), lifecycleSettings(testFile));
      const { binding, restoreModes } = loading.value;
      this.#binding = binding;
      this.path = binding.path;
      this.#notes = notesFor(binding.obstacles, options);
      this.#file = loadedFiles.get(this.path) ?? {
        bindings: [],
        loadPrinted: CapturedOutput.originOf(loading).printed,
        restoreModes,
        fileVersion: versionOf(this.path),
        users: 0,
      };
    } catch (error) {
      this.#dismiss();
      throw withLoadOutput(error);
    }
    this.#file.bindings.push(this.#binding);
    this.#file.users++;
    loadedFiles.set(this.path, this.#file);
  }

  get loadPrinted(): Printed {
    return this.#file.loadPrinted;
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
        this.#stdio.handlesAreKept && !this.#stack.top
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
    const closing = captureOwn(this.testFile, () => this.#unload(), lifecycleSettings(this.testFile));
    return CapturedOutput.originOf(closing).printed;
  }

  /** The library stays loaded: a thread of its own may still be running in it. */
  abandon(): undefined {
    this.#binding.onStarted?.();
    this.#file.users--;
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
    if (this.#file.users === 1) {
      loadedFiles.delete(this.path);
      for (const binding of this.#file.bindings) binding.unload();
    }
    this.abandon();
  }

  #beforeCall(): void {
    const { top } = this.#stack;
    if (!top) return;
    if (top.settings.terminal && !top.streams.terminal?.lease) throw new Error(NEEDS_ISOLATION);
    Object.assign(top.notes, this.#notes);
    if (top.role.spansTurns) this.#stack.label(this.testFile);
    this.#file.restoreModes?.();
  }

  /** A DLL keeps the handle that it sees first, so even an uncaptured call must see one of ours. */
  #passingThrough(call: () => unknown): unknown {
    const capture = this.#stack.start(this.testFile, PASS_THROUGH);
    try {
      return call();
    } finally {
      this.#stdio.keepingLastError(() => this.#stack.stop(capture));
    }
  }
}

/** In watch mode, the loader would hand back the code from before the build. */
function assertNotRebuilt(path: string): void {
  const loaded = loadedFiles.get(path)?.fileVersion;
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
