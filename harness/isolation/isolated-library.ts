import { userKoffi, type NativeStreamHandles } from '../../native';
import { captureOwn } from '../capture/capture';
import { captureStack } from '../capture/start-up';
import type { Backend, BoundFunction, Operation, TypeFunction } from '../library/backend';
import { declareType } from '../library/binding';
import { lifecycleSettings, notesFor, withLoadOutput } from '../library/lifecycle';
import type { Location } from '../library/locate';
import type { LibraryOptions } from '../library/types';
import { toTerminalSize, toVariables } from '../options/settings';
import { CapturedOutput, type Notes, type Printed } from '../output/output';
import type { TestFile } from '../test-file/test-file';
import type { Declaration } from './helper-main';
import { HelperProcess, type HelperOptions } from './helper-process';
import { Marshaller } from './marshaller';
import { Cast } from './wire';

const DEFAULT_TIMEOUT = 60_000;

/** A library in a helper process, which is started again after each crash. */
export class IsolatedLibrary implements Backend {
  path: string;
  readonly loadPrinted: Printed;
  readonly #stack = captureStack();
  readonly #helperOptions: HelperOptions;
  readonly #marshaller = new Marshaller();
  /** All that a new helper has to be told. */
  readonly #declarations: Declaration[] = [];
  #notes: Notes = {};
  #helper: HelperProcess | undefined;

  constructor(
    private readonly testFile: TestFile,
    private readonly location: Location,
    private readonly options: LibraryOptions,
  ) {
    const { env, terminal, timeout = DEFAULT_TIMEOUT } = options;
    this.#helperOptions = { env: toVariables(env), terminal: toTerminalSize(terminal), timeout };
    this.path = location.request;
    this.loadPrinted = this.#start().printed;
  }

  /** The type is made here as well, so that its size and members can be read. */
  declare(method: TypeFunction, args: unknown[]): unknown {
    const declaration = { method, args: this.#marshaller.declaration(args) };
    const type = declareType(userKoffi(), method, args);
    this.#marshaller.addType(type, this.#declare(declaration).index);
    return type;
  }

  func(args: unknown[]): BoundFunction {
    const { index, info } = this.#declare({ method: 'func', args: this.#marshaller.declaration(args) });
    const { name, fixedCount } = info as NonNullable<typeof info>;
    const activity = `${name}()`;
    const call = (values: unknown[]) => {
      const crossing = this.#marshaller.send(values);
      return crossing.complete(() => {
        const helper = this.#prepareCall();
        const request = { ...helper.join(true), ...crossing.request, index };
        return helper.call('call', request, activity, this.#helperOptions.timeout);
      });
    };
    return {
      name,
      fixedCount,
      // An uncaptured call gets a capture that shows its output, so that a crash still comes with it.
      call: (values) =>
        this.#stack.top
          ? call(values)
          : captureOwn(this.testFile, () => call(values), { ...lifecycleSettings(this.testFile), tee: true })
              .value,
      callAsync: async (values) => {
        const crossing = this.#marshaller.send(values);
        return crossing.completeAsync(() => {
          const helper = this.#prepareCall();
          return helper.callAsync({ ...helper.join(true), ...crossing.request, index }, activity);
        });
      },
    };
  }

  operate(operation: Operation, args: unknown[]): unknown {
    if (operation === 'as') return new Cast(args[0], args[1]);
    const helper = this.#running();
    const crossing = this.#marshaller.send(args);
    const result = crossing.complete(() =>
      helper.call('operate', { ...crossing.request, operation }, `lib.${operation}()`),
    );
    if (operation === 'register') crossing.keepCallbacks(result);
    if (operation === 'unregister') this.#marshaller.dropCallbacks(args[0]);
    helper.expectsCallbacks = this.#marshaller.keepsCallbacks;
    if (helper.expectsCallbacks) helper.listen();
    return result;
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
    const helper = this.#helper;
    const unload = () => {
      if (helper && !helper.isSpent && !helper.hasAsyncCalls)
        helper.call('unload', helper.join(true), `Closing ${this.path}`);
    };
    try {
      return CapturedOutput.originOf(captureOwn(this.testFile, unload, lifecycleSettings(this.testFile)))
        .printed;
    } finally {
      this.abandon();
    }
  }

  abandon(): string | undefined {
    const ending = this.#helper?.unreportedEnding();
    this.#helper?.kill();
    this.#helper = undefined;
    return ending && `After its last call, the library ${this.path} ${ending}.`;
  }

  #prepareCall(): HelperProcess {
    const helper = this.#running();
    const { top } = this.#stack;
    if (top && !top.settings.terminal && !this.options.terminal) Object.assign(top.notes, this.#notes);
    return helper;
  }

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
    const helper = new HelperProcess(this.#helperOptions, { callback: this.#marshaller.runCallback });
    const load = () => {
      const request = {
        ...helper.join(true),
        location,
        global: options.global ?? false,
        flush: options.flush,
      };
      const loaded = helper.call(
        'load',
        { ...request, env: this.#helperOptions.env },
        `Loading ${this.path}`,
      );
      this.path = loaded.path;
      this.#notes = notesFor(loaded.obstacles, options);
    };
    try {
      const { printed } = CapturedOutput.originOf(
        captureOwn(this.testFile, load, lifecycleSettings(this.testFile)),
      );
      for (const declaration of this.#declarations) helper.call('declare', declaration, 'A declaration');
      this.#helper = helper;
      return { helper, printed };
    } catch (error) {
      helper.kill();
      throw withLoadOutput(error);
    }
  }
}
