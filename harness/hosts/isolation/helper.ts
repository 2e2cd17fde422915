// What a helper process does for the test process.
import { inspect } from 'node:util';
import { platform, type Address, type LoadOptions, type NativeStreamHandles } from '../../../native';
import type { Target } from '../../capture/streams/capture-streams';
import type { BoundFunction, EndFake, FunctionNotes, Operation, TypeFunction } from '../../library/backend';
import { Binding } from '../../library/binding';
import type { Location } from '../../library/locate';
import { Peer } from '../../processes/peer';
import { endAtOnce, parentPid, serve, type LinkAddresses } from '../../processes/serve';
import { replaceVariables, type Variables } from '../../base/system/variables';
import type { Callback } from '../../values/memory/callbacks';
import { pointAt } from './helper-streams';
import { currentSurroundings, takeOn, type Surroundings } from './surroundings';
import { startThreadPool, type ThreadPool } from './thread-pool';
import { fromWire, toWire, viewOfKind, type Wire } from './wire';

/** A type or function, in the order of declaration. */
export interface Declaration {
  readonly method: TypeFunction | 'func';
  readonly args: Wire[];
  readonly notes?: FunctionNotes | undefined;
}

export interface FakeRequest {
  readonly symbol: string;
  /** The number of its callback. */
  readonly id: number;
  readonly type: Wire;
}

export interface Request {
  /** Where the streams point from now on, if that changes. */
  readonly target?: Target | null;
  /** What the test has changed since the last request. */
  readonly surroundings?: Surroundings | undefined;
}

export interface Arguments {
  readonly args: Wire[];
  readonly blob?: Buffer | undefined;
}

export interface Answer {
  readonly result: Wire;
  readonly hasAllocatedConsole?: boolean | undefined;
  readonly blob?: Buffer | undefined;
}

export type ParentMethods = {
  callback: (call: { id: number; args: Wire[] }) => { result: Wire };
  /** Of a registered callback that failed while no call was running. */
  uncaught: (message: string) => void;
  /** An error in our own code, after which the helper ends. */
  fault: (description: string) => void;
};

const { pipes, stdio, openStream, standardFile, host, backtraces, forks } = platform();
const declared: unknown[] = [];
const streams: NativeStreamHandles[] = [];
const registered = new Set<unknown>();
const fakes = new Map<number, EndFake>();
let parent: Peer<ParentMethods>;
let isOnOwnStack = false;
let onRedirection: BoundFunction | undefined;
let binding: Binding;
let pool: ThreadPool | undefined;
let variables: Variables | undefined;
let flushLibrary = (): void => undefined;

const methods = {
  settleIn({ variables, surroundings }: { variables?: NodeJS.ProcessEnv; surroundings: Surroundings }) {
    if (variables) replaceVariables(variables);
    takeOn(surroundings, parentPid);
  },
  follow({ target, surroundings }: Request): void {
    if (surroundings) takeOn(surroundings, parentPid);
    if (target === undefined) return;
    flushLibrary();
    pointAt(target, variables);
    if (!onRedirection) return;
    const list = Object.entries(target?.env ?? {})
      .map(([name, value]) => (value === null ? `${name}\0` : `${name}=${value}\0`))
      .join('');
    onRedirection.call([target?.inputId ?? 0, Buffer.from(`${list}\0`, 'utf16le'), list.length]);
  },
  tellOfRedirections(address: string) {
    onRedirection = binding.func([
      BigInt(address),
      binding.declare('proto', ['void', ['int', 'void *', 'int']]),
    ]);
  },
  flush() {
    flushLibrary();
    stdio.flush();
  },
  countWriters: ({ address, searches }: { address: Address; searches: boolean }) =>
    pipes.countOwnWriters(address, searches),

  load(
    request: Request & {
      location: Location;
      recordId?: number | undefined;
      options: LoadOptions;
      flush?: string;
      env?: Variables;
      attached?: Location[];
      declarations: Declaration[];
      fakes?: FakeRequest[];
    },
  ) {
    variables = request.env;
    if (request.recordId !== undefined) backtraces?.attach(request.recordId);
    methods.follow(request);
    binding = new Binding(request.location, request.options, (error) =>
      parent.notify('uncaught', (error as Error).message),
    );
    forks?.endIfUnwanted();
    const flush = binding.flushHook(request.flush);
    flushLibrary = () => (flush(), forks?.endIfUnwanted());
    for (const location of request.attached ?? []) binding.attach(location);
    for (const declaration of request.declarations) methods.declare(declaration);
    for (const fake of request.fakes ?? []) methods.fake(fake);
    return { path: binding.path, hiddenOutput: binding.hiddenOutput, isOnOwnStack };
  },
  attach(request: Request & { location: Location }) {
    methods.follow(request);
    binding.attach(request.location);
    forks?.endIfUnwanted();
  },
  fake({ symbol, id, type }: FakeRequest): void {
    fakes.set(id, binding.fake(symbol, revive('callback', [id]) as Callback, fromWire(type, revive)));
  },
  endFake(id: number) {
    const end = fakes.get(id);
    fakes.delete(id);
    return end?.();
  },
  exit(request: Request & { unloads: boolean }) {
    methods.follow(request);
    flushLibrary();
    host.exit(request.unloads ? () => binding.unload() : undefined, binding.floatMode);
  },
  standardFile: (descriptor: number) => standardFile(descriptor, binding.path)?.toString(),
  findLeaks: () => host.findLeaks(),
  errorCodes: () => ({ errno: binding.errors.errno, lastError: binding.errors.lastError }),
  declare({ method, args, notes }: Declaration) {
    const values = args.map((arg) => fromWire(arg, (tag, parts) => revive(tag, parts)));
    const bound = method === 'func' ? binding.func(values, notes) : undefined;
    declared.push(method === 'func' ? bound : binding.declare(method, values));
    return (
      bound && {
        name: bound.name,
        fixedCount: bound.fixedCount,
        isVariadic: bound.isVariadic,
      }
    );
  },

  call(request: Request & Arguments & { index: number }): Answer {
    const { values, answer } = prepareCall(request);
    return answer((declared[request.index] as BoundFunction).call(values));
  },
  startThreads(request: Request) {
    methods.follow(request);
    return (pool ??= startThreadPool(binding.floatMode));
  },
  async callAsync(request: Request & Arguments & { index: number }): Promise<Answer> {
    const { values, answer } = prepareCall(request);
    return answer(await (declared[request.index] as BoundFunction).callAsync(values));
  },
  operate(request: Arguments & { operation: Operation }): Answer {
    const { values, answer } = receive(request);
    const result = binding.operate(request.operation, values);
    if (request.operation === 'register') registered.add(result);
    if (request.operation === 'unregister') registered.delete(values[0]);
    return answer(result);
  },

  openStream({ path, direction }: { path: string; direction: 'read' | 'write' }) {
    const stream = openStream(path, direction, binding.path);
    return {
      index: streams.push(stream) - 1,
      file: stream.file?.toString(),
      descriptor: stream.descriptor,
      handle: stream.handle,
    };
  },
  useStream: ({ index, action }: { index: number; action: 'flush' | 'close' }) =>
    void streams[index]?.[action](),
};
export type HelperMethods = typeof methods;

/** Goes through a life with a library that changes nothing. Otherwise each fork would compile all this code anew. */
export function warmUpCode(path: string): void {
  const nowhere = platform().inputs.empty();
  const streams = [nowhere, nowhere, nowhere] as const;
  const target = { streams, buffering: 'none', inputId: 0, mayBlock: false, env: undefined } as const;
  try {
    const args = ['strnlen', 'size_t', ['str', 'size_t']].map((arg) => toWire(arg));
    const location = { request: path, candidates: [path], alsoTried: [] };
    methods.settleIn({ surroundings: currentSurroundings() });
    methods.load({ target, location, options: {}, declarations: [{ method: 'func', args }] });
    methods.call({ target, index: 0, args: ['text', 9] });
    methods.flush();
  } finally {
    methods.follow({ target: null });
    declared.length = 0;
  }
}

/** Serves one life of a library. */
export function serveLibrary(usesOwnStack: boolean, addresses?: LinkAddresses): void {
  isOnOwnStack = usesOwnStack;
  host.resetSignals();
  // A registered callback may be called from another thread, and then runs on the event loop.
  parent = serve<ParentMethods>(methods, { needsEventLoop: () => registered.size > 0, addresses });
}

/** Before it serves a library, nobody needs to know: another helper takes its place. */
export function reportFault(error: unknown): void {
  try {
    parent.notify('fault', inspect(error));
  } finally {
    endAtOnce();
  }
}

function prepareCall(request: Request & Arguments) {
  methods.follow(request);
  return receive(request);
}

function receive({ args, blob }: Arguments): { values: unknown[]; answer: (result: unknown) => Answer } {
  const values = args.map((arg) => fromWire(arg, (tag, parts) => revive(tag, parts, blob)));
  const answer = (result: unknown) => {
    forks?.endIfUnwanted();
    return { result: toWire(result), blob, hasAllocatedConsole: binding.hasAllocatedConsole?.() };
  };
  return { values, answer };
}

function revive(tag: string, [first, second, third]: unknown[], blob?: Buffer): unknown {
  switch (tag) {
    case 'type':
      return declared[first as number];
    case 'buffer':
      return viewOfKind(
        first as string,
        (blob as Buffer).subarray(second as number, (second as number) + (third as number)),
      );
    default:
      return (...args: unknown[]) => {
        forks?.endIfUnwanted();
        const call = { id: first as number, args: args.map((arg) => toWire(arg)) };
        return fromWire(parent.call('callback', call).result);
      };
  }
}
