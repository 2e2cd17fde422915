import { optional, userKoffi, type NativeStreamHandles } from '../../../native';
import { captureOwn } from '../../capture/streams/capture';
import { captureStack } from '../../capture/streams/start-up';
import type {
  Backend,
  BoundFunction,
  EndFake,
  FunctionInfo,
  FunctionNotes,
  Operation,
  TypeFunction,
} from '../../library/backend';
import { declareType } from '../../library/binding';
import { lifecycleSettings, notesFor, withLoadOutput } from '../../library/lifecycle';
import type { Location } from '../../library/locate';
import type { LibraryOptions } from '../../library/types';
import { toTerminalSize, toVariables, type Settings } from '../../base/options/settings';
import { NativeCallError } from '../../base/output/native-call-error';
import { CapturedOutput, withOutput, type Printed } from '../../base/output/output';
import type { TestFile } from '../../base/test-file/test-file';
import { excerpt } from '../../base/text/excerpt';
import type { Callback } from '../../values/memory/callbacks';
import { conditionsFor } from './conditions';
import { startTemplate } from './forked-helpers';
import type { Answer, Declaration, FakeRequest } from './helper';
import { HelperProcess } from './helper-process';
import type { Conditions } from './helper-script';
import { Marshaller } from './marshaller';
import { toWire, type Wire } from './wire';

const DEFAULT_TIMEOUT = 60_000;

let lives = 0;

/** For a library that is a runtime, which has to be started in each helper and is never unloaded. */
export interface RuntimeHooks {
  start(library: IsolatedLibrary): void;
  stop(): void;
}

/** Only saves time, before a process's first helper. The library's own start meets the same faults, and reports them. */
export function startAhead(testFile: TestFile, location: Location, options: LibraryOptions): void {
  if (lives > 0) return;
  optional(() => {
    const { conditions, mayFork } = conditionsFor(testFile, location, options);
    if (mayFork) startTemplate(conditions);
  });
}

/** A library in a helper process, which is started again after each crash. */
export class IsolatedLibrary implements Backend {
  path: string;
  readonly loadPrinted: Printed;
  readonly beforeEnd: (() => void)[] = [];
  readonly #stack = captureStack();
  readonly #conditions: Conditions;
  readonly #mayFork: boolean;
  readonly #timeout: number;
  readonly #marshaller = new Marshaller();
  /** All that a new helper has to be told. */
  readonly #declarations: Declaration[] = [];
  readonly #attached: Location[] = [];
  readonly #fakes = new Set<FakeRequest>();
  #life = 0;
  #notes: ReturnType<typeof notesFor>;
  #isOnOwnStack = false;
  #helper: HelperProcess | undefined;

  constructor(
    private readonly testFile: TestFile,
    private readonly location: Location,
    private readonly options: LibraryOptions,
    private readonly runtime?: RuntimeHooks,
  ) {
    ({ conditions: this.#conditions, mayFork: this.#mayFork } = conditionsFor(testFile, location, options));
    this.#timeout = options.timeout ?? DEFAULT_TIMEOUT;
    this.path = location.request;
    this.loadPrinted = this.#start().printed;
  }

  readonly remote = {
    life: () => (this.#running(), this.#life),
    assertCarries: (value: unknown) => void toWire(value),
  };

  attach(location: Location): number {
    const helper = this.#running();
    const load = () =>
      helper.call('attach', { ...helper.join(true), location }, 'Loading the compiled source');
    if (this.#stack.top) load();
    else captureOwn(this.testFile, load, { ...lifecycleSettings(this.testFile), tee: true });
    return this.#attached.push(location) - 1;
  }

  fake(symbol: string, run: Callback, type: unknown): EndFake {
    const marshaller = this.#marshaller;
    const request = { symbol, id: marshaller.hold(run), type: marshaller.declaration([type])[0] as Wire };
    this.#running().call('fake', request, 'Setting up a fake');
    this.#fakes.add(request);
    return () => {
      const helper = this.#helper;
      this.#fakes.delete(request);
      marshaller.release(request.id);
      const isThere = helper && !helper.isSpent && !helper.unreportedEnding();
      return isThere ? helper.call('endFake', request.id, 'Restoring a fake') : undefined;
    };
  }

  /** The type is made here as well, so that its size and members can be read. */
  declare(method: TypeFunction, args: unknown[]): unknown {
    const declaration = { method, args: this.#marshaller.declaration(args) };
    const type = declareType(userKoffi(), method, args);
    this.#marshaller.addType(type, this.#declare(declaration).index);
    return type;
  }

  func(args: unknown[], notes?: FunctionNotes): BoundFunction {
    const { index, info } = this.#declare({
      method: 'func',
      args: this.#marshaller.declaration(args),
      notes,
    });
    const { name } = info as FunctionInfo;
    const call = (values: unknown[], activity = `${name}()`) => {
      const crossing = this.#marshaller.send(values);
      return crossing.complete(() => {
        const helper = this.#prepareCall();
        const request = { ...helper.join(true), ...crossing.request, index };
        try {
          return this.#noteConsole(helper.call('call', request, activity, this.#timeout));
        } catch (error) {
          throw this.#isOnOwnStack ? error : withStackHint(name, error);
        }
      });
    };
    return {
      ...(info as FunctionInfo),
      // An uncaptured call gets a capture that shows its output, so that a crash still comes with it.
      call: (values, activity) =>
        this.#stack.top
          ? call(values, activity)
          : captureOwn(this.testFile, () => call(values, activity), {
              ...lifecycleSettings(this.testFile),
              tee: true,
            }).value,
      callAsync: async (values, activity = `${name}()`) => {
        const crossing = this.#marshaller.send(values);
        return crossing.completeAsync(() =>
          this.#prepareCall()
            .callAsync({ ...crossing.request, index }, activity, this.testFile)
            .then(this.#noteConsole, (error: unknown) => {
              throw withStackHint(name, error);
            }),
        );
      },
    };
  }

  operate(operation: Operation, args: unknown[]): unknown {
    const helper = this.#running();
    const crossing = this.#marshaller.send(args);
    const result = crossing.complete(() =>
      helper.call('operate', { ...crossing.request, operation }, 'An access to memory'),
    );
    if (operation === 'register') crossing.keepCallbacks(result);
    if (operation === 'unregister') this.#marshaller.dropCallbacks(args[0]);
    helper.expectsCallbacks = this.#marshaller.keepsCallbacks;
    if (helper.expectsCallbacks) helper.listen();
    return result;
  }

  ensureRunning(): void {
    this.#running();
  }

  /** Has the helper call this `void f(int inputId, const char16_t *variables, int length)` after each redirection. */
  tellOfRedirections(address: bigint): void {
    this.#running().call('tellOfRedirections', String(address), 'Starting a runtime');
  }

  isKoffiType(name: string): boolean {
    return Object.hasOwn(userKoffi().types, name);
  }

  standardFile(descriptor: number): bigint | undefined {
    const address = this.#running().call('standardFile', descriptor, 'Finding a standard stream');
    return address === undefined ? undefined : BigInt(address);
  }

  errorCodes(): ReturnType<Backend['errorCodes']> {
    return this.#running().call('errorCodes', undefined, 'Reading errno');
  }

  openStream(path: string, direction: 'read' | 'write'): NativeStreamHandles {
    const helper = this.#running();
    const { index, file, descriptor, handle } = helper.call(
      'openStream',
      { path, direction },
      'Opening a stream',
    );
    const use = (action: 'flush' | 'close') => () => {
      if (helper === this.#helper && !helper.isSpent)
        helper.call('useStream', { index, action }, `A stream's ${action}`);
    };
    return {
      file: file === undefined ? file : BigInt(file),
      descriptor,
      handle,
      flush: use('flush'),
      close: use('close'),
    };
  }

  /** A running call is killed with the helper. */
  assertIdle(): void {
    return undefined;
  }

  close(): Printed {
    return this.#tearDown(!this.runtime, `Closing ${this.path}`, lifecycleSettings(this.testFile));
  }

  abandon(): string | undefined {
    const ending = this.#helper?.unreportedEnding();
    if (ending) {
      this.#helper = undefined;
      return `After its last call, the library ${this.path} ${ending}`;
    }
    try {
      const activity = `At the end of the file, the teardown of ${this.path}`;
      this.#tearDown(false, activity, { ...lifecycleSettings(this.testFile), tee: true });
      return undefined;
    } catch (error) {
      const frames = error instanceof NativeCallError ? error.backtrace?.describe() : undefined;
      return (error as Error).message + (frames ?? '');
    }
  }

  #tearDown(unloads: boolean, activity: string, settings: Settings): Printed {
    const helper = this.#helper;
    let leaks: string | undefined;
    const finish = () => {
      if (!helper || helper.isSpent || helper.hasAsyncCalls) return;
      for (const action of this.beforeEnd.splice(0)) if (!helper.unreportedEnding()) action();
      if (this.#conditions.startEnv) leaks = helper.call('findLeaks', undefined, activity);
      if (!helper.unreportedEnding()) this.runtime?.stop();
      helper.finish(unloads, activity);
    };
    try {
      // Where nobody else can lose text, it also gets what the library writes to a copy of stdout that it has kept.
      const onlyFor = this.#stack.listener || this.#stack.isInCall ? 'helper' : undefined;
      const output = captureOwn(this.testFile, finish, settings, { onlyFor });
      if (leaks)
        throw withOutput(
          new Error(`LeakSanitizer found leaks in ${this.path}:\n\n${excerpt(leaks, 100)}`),
          output,
        );
      return CapturedOutput.originOf(output).printed;
    } finally {
      helper?.kill();
      this.#helper = undefined;
    }
  }

  #prepareCall(): HelperProcess {
    this.#stack.admitCaller(this.testFile);
    const helper = this.#running();
    const { top } = this.#stack;
    if (top && this.#notes) Object.assign(top.notes, this.#notes(top.settings));
    return helper;
  }

  readonly #noteConsole = (answer: Answer): Answer => {
    const { top } = this.#stack;
    if (answer.hasAllocatedConsole && top && !top.settings.terminal && !this.options.terminal)
      top.notes.hasOwnConsole = true;
    return answer;
  };

  #declare(declaration: Declaration) {
    const info = this.#running().call('declare', declaration, 'A declaration');
    return { info, index: this.#declarations.push(declaration) - 1 };
  }

  #running(): HelperProcess {
    return this.#helper && !this.#helper.isSpent ? this.#helper : this.#start().helper;
  }

  /** Loads under a capture of its own, so that what a restart prints is blamed on no call. */
  #start(): { helper: HelperProcess; printed: Printed } {
    const { location, options } = this;
    const { global, deep, keepModes, debugOutput } = options;
    const size = toTerminalSize(options.terminal);
    const keepsScreen = typeof options.terminal === 'object' && options.terminal.keepScreen;
    const terminal = size && { ...size, kept: keepsScreen ? {} : undefined };
    const helper = new HelperProcess(
      { conditions: this.#conditions, mayFork: this.#mayFork, terminal, timeout: this.#timeout },
      this.#marshaller.methods,
    );
    // A runtime makes all its declarations as it starts.
    if (this.runtime) this.#declarations.length = 0;
    const load = () => {
      const request = {
        ...helper.join(true),
        location,
        recordId: helper.recordId,
        attached: this.#attached,
        declarations: this.#declarations,
        fakes: [...this.#fakes],
        options: { global, deep, keepModes, debugOutput },
        flush: typeof options.flush === 'string' ? options.flush : undefined,
      };
      const loaded = helper.call(
        'load',
        { ...request, env: toVariables(options.env) },
        `Loading ${this.path}`,
      );
      this.path = loaded.path;
      this.#isOnOwnStack = loaded.isOnOwnStack;
      // What a runtime imports says nothing of the code that it runs.
      this.#notes = this.runtime ? undefined : notesFor(loaded.hiddenOutput, options);
      this.#helper = helper;
      this.#life = ++lives;
      this.runtime?.start(this);
    };
    try {
      const { printed } = CapturedOutput.originOf(
        captureOwn(this.testFile, load, lifecycleSettings(this.testFile), { onlyFor: 'helper' }),
      );
      return { helper, printed };
    } catch (error) {
      helper.kill();
      this.#helper = undefined;
      throw withLoadOutput(error);
    }
  }
}

/** These runtimes ask for the bounds of their thread's stack, and crash when they find themselves outside. */
function withStackHint(name: string, error: unknown): unknown {
  if (error instanceof NativeCallError && error.reason === 'crash' && /^(?:JNI_|mono_)/.test(name)) {
    error.message +=
      "\n\nThe likely cause is that this call did not run on its thread's own stack. " +
      'Make it synchronously on Linux, or from a thread that the library starts.';
  }
  return error;
}
