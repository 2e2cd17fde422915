import { join } from 'node:path';
import { dotnet } from '../../../native';
import { captureOwn } from '../../capture/streams/capture';
import { captureStack } from '../../capture/streams/start-up';
import { IsolatedLibrary } from '../isolation/isolated-library';
import { Declarations } from '../../library/declarations';
import type { BoundFunction } from '../../library/backend';
import { lifecycleSettings } from '../../library/lifecycle';
import { NativeCallError } from '../../base/output/native-call-error';
import type { Printed } from '../../base/output/output';
import type { TestFile } from '../../base/test-file/test-file';
import { spareFrameworks } from './find-runtime';
import { describeInvocation, type Invocation } from './invocation';
import { RUNNER_NAME, runtimeProperties } from './properties';
import { unwrapReply } from './replies';
import type { AssemblyOptions } from './types';
import { decodeValue, encodeValue } from './values';

const INVARIANT = { 'System.Globalization.Invariant': 'true' };

/** Runtimes that cannot start with this system's ICU. */
const withoutIcu = new Set<string>();

/** CoreCLR and the runner in a helper process. After an ending, the next call starts both anew. */
export class ManagedHost {
  readonly #library: IsolatedLibrary;
  /** Of the helper that is running. */
  #life: Life | undefined;
  readonly #settings: (string | null)[];

  constructor(
    private readonly testFile: TestFile,
    private readonly path: string,
    private readonly frameworks: readonly [string, ...string[]],
    { env, terminal, timeout, culture, debugOutput }: AssemblyOptions,
    private readonly wrap: (typeName: string, isSequence: boolean) => object,
  ) {
    this.#settings = [culture ?? null, debugOutput ?? null];
    const [runtime] = frameworks;
    const request = join(runtime, dotnet.coreLibrary);
    // Console takes its escape sequences from TERM, and a debugger's pipes would stay behind after each crash.
    const options = {
      env: { TERM: 'xterm-256color', COMPlus_EnableDiagnostics: '0', ...env },
      terminal,
      timeout,
    };
    const start = () =>
      new IsolatedLibrary(testFile, { request, candidates: [request], alsoTried: [] }, options, {
        start: (library) => this.#start(library),
        stop: () => this.#life?.shutDown(),
      });
    try {
      this.#library = start();
    } catch (error) {
      if (!(error instanceof NativeCallError) || !error.output.stderr.includes('valid ICU package'))
        throw error;
      withoutIcu.add(runtime);
      this.#library = start();
    }
  }

  invoke(invocation: Invocation): unknown {
    this.#library.ensureRunning();
    const action = () => this.#exchange(invocation);
    // An exception comes with the output, so there has to be a capture.
    return captureStack().top
      ? action()
      : captureOwn(this.testFile, action, { ...lifecycleSettings(this.testFile), tee: true }).value;
  }

  async invokeAsync(invocation: Invocation): Promise<unknown> {
    this.#library.ensureRunning();
    const life = this.#life as Life;
    return this.#receive(
      life,
      await life.entry.callAsync([this.#encode(life, invocation), 1], describeInvocation(invocation)),
      invocation,
    );
  }

  close(): Printed {
    return this.#library.close();
  }

  abandon(): string | undefined {
    return this.#library.abandon();
  }

  #start(library: IsolatedLibrary): void {
    const declarations = new Declarations(library);
    const call = (name: string, types: string[], args: unknown[]) => {
      const result = declarations
        .func([name, 'int', types])
        .call(args, `Starting .NET from ${this.frameworks[0]}`) as number;
      if (result < 0)
        throw new Error(
          `Cannot start .NET from ${this.frameworks[0]}: ${name} failed with 0x${(result >>> 0).toString(16)}. Install it again.`,
        );
    };
    const properties = {
      ...runtimeProperties(this.path, this.frameworks),
      ...(withoutIcu.has(this.frameworks[0]) && INVARIANT),
    };
    const [names, values, host, domain] = [Object.keys(properties), Object.values(properties), [null], [0]];
    call(
      'coreclr_initialize',
      ['str', 'str', 'int', 'str *', 'str *', '_Out_ void **', '_Out_ uint32_t *'],
      [process.execPath, 'test', names.length, names, values, host, domain],
    );
    const [entry, redirected] = ['Call', 'Redirected'].map((method) => {
      const address = [null];
      call(
        'coreclr_create_delegate',
        ['void *', 'uint32_t', 'str', 'str', 'str', '_Out_ void **'],
        [host[0], domain[0], RUNNER_NAME, 'JestNativeConsole.Entry', method, address],
      );
      return address[0] as unknown as bigint;
    });
    this.#life = {
      entry: library.func([entry, library.declare('proto', ['str', ['str', 'int']])]),
      objects: new Map(),
      ids: new Map(),
      shutDown: () => call('coreclr_shutdown', ['void *', 'uint32_t'], [host[0], domain[0]]),
    };
    this.#exchange({
      action: 'load',
      typeName: '',
      name: this.path,
      args: [...this.#settings, spareFrameworks(this.path, this.frameworks[0])],
    });
    library.tellOfRedirections(redirected as bigint);
  }

  #exchange(invocation: Invocation): unknown {
    const life = this.#life as Life;
    return this.#receive(
      life,
      life.entry.call([this.#encode(life, invocation), 0], describeInvocation(invocation)),
      invocation,
    );
  }

  #encode({ ids }: Life, { action, object, typeName, name, args }: Invocation): string {
    const idOf = (value: object) => {
      if (!ids.has(value) && everyObject.has(value)) {
        throw new Error(
          'This .NET object is of another assembly, or of a process that has ended since. Create it again. ' +
            "Each loadAssembly has a process of its own, and its type() also finds the types of the assembly's references.",
        );
      }
      return ids.get(value);
    };
    return encodeValue([action, object ?? typeName, name, args], idOf).toString('base64');
  }

  #receive({ objects, ids }: Life, reply: unknown, invocation: Invocation): unknown {
    const objectOf = (id: number, typeName: string, isSequence: boolean) => {
      const object = objects.get(id) ?? this.wrap(typeName, isSequence);
      objects.set(id, object);
      ids.set(object, id);
      everyObject.add(object);
      return object;
    };
    return unwrapReply(decodeValue(Buffer.from(reply as string, 'base64'), objectOf), invocation);
  }
}

interface Life {
  readonly entry: BoundFunction;
  readonly objects: Map<number, object>;
  readonly ids: Map<object, number>;
  shutDown(): void;
}

const everyObject = new WeakSet<object>();
