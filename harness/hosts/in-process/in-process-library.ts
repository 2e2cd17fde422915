import { statSync } from 'node:fs';
import { basename, isAbsolute } from 'node:path';
import {
  clearTimeout,
  setTimeout,
  platform,
  type ErrorCodes,
  type NativeStreamHandles,
} from '../../../native';
import { NEEDS_ISOLATION } from '../../capture/streams/finish';
import { captureStack } from '../../capture/streams/start-up';
import { describeLongCall, LONG_CALL } from '../../capture/drain/call-watch';
import { CrashLog } from '../../capture/drain/crash-log';
import type {
  Backend,
  BoundFunction,
  EndFake,
  FunctionNotes,
  Operation,
  TypeFunction,
} from '../../library/backend';
import { Binding } from '../../library/binding';
import { notesFor, withLoadOutput } from '../../library/lifecycle';
import type { Location } from '../../library/locate';
import type { LibraryOptions } from '../../library/types';
import { toVariables } from '../../base/options/settings';
import type { Printed } from '../../base/output/output';
import { writeAll } from '../../base/system/blocking';
import type { TestFile } from '../../base/test-file/test-file';
import type { Callback } from '../../values/memory/callbacks';
import { captureLifecycle, noteOpen } from './lifecycle-capture';

/** A library that is in this process, which loads each only once. */
interface LoadedFile {
  /** Held, because koffi unloads what is garbage, and its destructors would print into any capture. */
  readonly bindings: Binding[];
  readonly loadPrinted: Printed;
  readonly fileVersion: string;
  readonly earlierThreads: readonly number[];
  /** The library objects of the running test file that are not closed. */
  users: number;
}

const loadedFiles = new Map<string, LoadedFile>();

/** Those that the running test file has loaded and not closed. */
export function openInProcess(): string[] {
  return [...loadedFiles].flatMap(([path, { users }]) => (users > 0 ? path : []));
}

export class InProcessLibrary implements Backend {
  readonly path: string;
  readonly beforeEnd: (() => void)[] = [];
  readonly #binding: Binding;
  readonly #file: LoadedFile;
  readonly #notes: ReturnType<typeof notesFor>;
  readonly #dismiss: () => void;
  readonly #noteClosed: () => void;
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
    location.candidates.forEach(assertNotSanitized);
    this.#dismiss = this.#stack.admit({ env: toVariables(options.env), flush: () => this.#flush() });
    const earlierThreads = platform().threadIds();
    try {
      // Under capture, because runtimes look at their streams once, as they are loaded.
      const loading = captureLifecycle(testFile, this, () => this.#load(location, options));
      const binding = loading.value;
      this.#binding = binding;
      this.path = binding.path;
      this.#notes = notesFor(binding.hiddenOutput, options);
      this.#file = loadedFiles.get(this.path) ?? {
        bindings: [],
        loadPrinted: loading.printed,
        fileVersion: versionOf(this.path),
        earlierThreads,
        users: 0,
      };
    } catch (error) {
      this.#dismiss();
      throw withLoadOutput(error);
    }
    this.#file.bindings.push(this.#binding);
    this.#file.users++;
    this.#noteClosed = noteOpen(this, earlierThreads);
    loadedFiles.set(this.path, this.#file);
  }

  get loadPrinted(): Printed {
    return this.#file.loadPrinted;
  }

  attach(location: Location): number {
    return this.#asCall(this.path, () => this.#binding.attach(location));
  }

  fake(symbol: string, run: Callback, type: unknown): EndFake {
    return this.#binding.fake(symbol, run, type);
  }

  declare(method: TypeFunction, args: unknown[]): unknown {
    return this.#binding.declare(method, args);
  }

  func(args: unknown[], notes?: FunctionNotes): BoundFunction {
    const bound = this.#binding.func(args, notes);
    const { errors } = this.#binding;
    const { crashLog } = this.#stack;
    const name = CrashLog.encodeName(`${bound.name}()`);
    return {
      ...bound,
      call: (values) => {
        this.#beforeCall();
        const isOutermost = crashLog.beginCall(name);
        try {
          return bound.call(values);
        } finally {
          if (isOutermost) crashLog.endCall();
          this.#afterCall(false);
          // For those who ask koffi or Windows themselves.
          errors.restore();
        }
      },
      callAsync: async (values) => {
        this.#beforeCall();
        const warning = Buffer.from(describeLongCall(`${bound.name}.async()`, crashLog.label));
        const timer = setTimeout(
          () => writeAll(this.#stdio.realDescriptors()[1], warning),
          LONG_CALL,
        ).unref();
        return bound.callAsync(values).finally(() => (clearTimeout(timer), this.#afterCall(true)));
      },
    };
  }

  /** In this process, the types that the test file declares with koffi itself count too. */
  isKoffiType(name: string): boolean {
    return this.#binding.isKoffiType(name);
  }

  standardFile(descriptor: number): bigint | undefined {
    return platform().standardFile(descriptor, this.path);
  }

  errorCodes(): ErrorCodes {
    return this.#binding.errors;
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
    return captureLifecycle(this.testFile, this, () => this.#unload()).printed;
  }

  /** The library stays loaded: a thread of its own may still be running in it. */
  abandon(): undefined {
    for (const action of this.beforeEnd.splice(0)) action();
    this.#binding.onStarted?.();
    this.#file.users--;
    this.#noteClosed();
    this.#dismiss();
  }

  #load(location: Location, { global, deep, keepModes, debugOutput, flush }: LibraryOptions): Binding {
    const binding = this.#asCall(
      location.candidates[0],
      () => new Binding(location, { global, deep, keepModes, debugOutput }),
    );
    try {
      this.#flush = binding.flushHook(typeof flush === 'string' ? flush : undefined);
    } catch (error) {
      binding.unload();
      throw error;
    }
    return binding;
  }

  #unload(): void {
    for (const action of this.beforeEnd.splice(0)) action();
    this.#flush = () => undefined;
    if (this.#file.users === 1) {
      loadedFiles.delete(this.path);
      const { crashLog } = this.#stack;
      const earlier = crashLog.closedLibrary;
      // A thread may crash at once, so the note comes first. A destructor may yet end the threads.
      crashLog.closedLibrary = basename(this.path);
      this.#asCall(this.path, () => this.#file.bindings.forEach((binding) => binding.unload()));
      if (
        platform()
          .threadIds()
          .every((id) => this.#file.earlierThreads.includes(id))
      )
        crashLog.closedLibrary = earlier;
      this.#stdio.forgetCxxState(this.path);
    }
    this.abandon();
  }

  #beforeCall(): void {
    const { top } = this.#stack;
    if (top) {
      if (top.settings.terminal && !top.streams.terminal?.lease) throw new Error(NEEDS_ISOLATION);
      if (this.#notes) Object.assign(top.notes, this.#notes(top.settings));
    }
    this.#stack.beforeCall(this.testFile);
    this.#runningCalls++;
    this.#stdio.useCxxStateOf(this.path);
  }

  #afterCall(isAsync: boolean): void {
    this.#runningCalls--;
    if (this.#binding.hasAllocatedConsole?.() && this.#stack.top) this.#stack.top.notes.hasOwnConsole = true;
    this.#stack.afterCall(isAsync);
  }

  /** Constructors and destructors are calls into the library too. */
  #asCall<Result>(path: string | undefined, action: () => Result): Result {
    this.#stack.beforeCall(this.testFile);
    this.#stdio.useCxxStateOf(path);
    const isOutermost = this.#stack.crashLog.beginCall(
      CrashLog.encodeName(`A constructor or destructor of ${basename(path ?? '')}`),
    );
    try {
      return action();
    } finally {
      if (isOutermost) this.#stack.crashLog.endCall();
      this.#stack.afterCall(false);
    }
  }
}

/** In watch mode, the loader would hand back the code from before the build. */
function assertNotRebuilt(path: string): void {
  const loaded = loadedFiles.get(path)?.fileVersion;
  if (loaded === undefined || loaded === versionOf(path)) return;
  throw new Error(
    `${path} has changed since this process loaded it, and the old code is still in memory. ` +
      'Load it with { isolated: true }, or restart the test runner.',
  );
}

function assertNotSanitized(path: string): void {
  const sanitizer = loadedFiles.has(path) ? undefined : platform().loader.findSanitizer(path, process.env);
  if (!sanitizer) return;
  throw new Error(
    `${path} is built with ${sanitizer.name}, whose runtime has to be in a process from its start. ` +
      'Load it with { isolated: true }.',
  );
}

function versionOf(path: string): string {
  const stats = isAbsolute(path) ? statSync(path, { throwIfNoEntry: false }) : undefined;
  return `${stats?.size} ${stats?.mtimeMs}`;
}
