import { types } from 'node:util';
import { DEFAULT_STACK_SIZE } from '../../native';
import { captureStack } from '../capture/streams/start-up';
import type { Owner } from '../library/names';
import { InProcessLibrary, openInProcess } from '../hosts/in-process/in-process-library';
import { TYPE_FUNCTIONS, type Backend } from '../library/backend';
import { Declarations, type DeclaredFunction } from '../library/declarations';
import { errorCode } from '../library/error-codes';
import { examine } from '../library/examine';
import { FlushFunction } from '../library/flush-function';
import { locate } from '../library/locate';
import { memoryFunctions } from '../library/memory-functions';
import { openInput, openOutput } from '../library/streams';
import type { Library, LibraryOptions } from '../library/types';
import { toPath } from '../base/options/paths';
import {
  booleanRule,
  checkOptions,
  environmentRule,
  isText,
  libraryTerminalRule,
  nameRule,
  show,
  stackSizeRule,
  streamRule,
  timeoutRule,
  type Rule,
} from '../base/options/rules';
import { resolveText } from '../base/options/settings';
import { CapturedOutput, type Printed } from '../base/output/output';
import type { ConfigureOptions } from '../base/test-file/configure';
import { asyncEntryPoint } from '../base/test-file/entry-points';
import type { Entry, TestFile } from '../base/test-file/test-file';
import { withHandle } from '../values/codec/handles';
import { withoutSuffixes } from '../values/forms/native-type';
import { Lifetime } from './lifetime';

const RULES: Record<keyof LibraryOptions, Rule> = {
  env: environmentRule,
  global: booleanRule,
  deep: booleanRule,
  flush: (value) =>
    typeof value === 'function' || !nameRule(value)
      ? undefined
      : 'the name of an exported function, or a function',
  keepModes: booleanRule,
  debugOutput: streamRule,
  isolated: booleanRule,
  timeout: timeoutRule,
  terminal: libraryTerminalRule,
  stackSize: stackSizeRule,
  fork: booleanRule,
};

/** What a library has in process anyway. */
const IN_PROCESS: LibraryOptions = { stackSize: DEFAULT_STACK_SIZE };

/** The part of `loadLibrary` that needs no capture. Returns the rest. */
export function prepareLoad(
  testFile: TestFile,
  given: string | URL,
  own: LibraryOptions = {},
): () => Library {
  const request = toPath(given);
  if (!isText(request) || request === '') {
    throw new TypeError(`loadLibrary takes the path or name of a library, not ${show(request)}.`);
  }
  checkOptions(own, RULES);
  const defaults: ConfigureOptions = testFile.defaults;
  const options = { ...own, isolated: own.isolated ?? defaults.isolated };
  const needsIsolation = (['timeout', 'terminal', 'stackSize'] as const).find(
    (name) => options[name] && options[name] !== IN_PROCESS[name] && !options.isolated,
  );
  if (needsIsolation) {
    throw new TypeError(
      `The option \`${needsIsolation}\` works only for a library in a helper process. Add { isolated: true }.`,
    );
  }
  if (options.terminal) testFile.hasLibraryWithTerminal = true;
  const found = locate(request, testFile.rootFolder());
  const isolated = options.isolated ? isolation() : undefined;
  isolated?.startAhead(testFile, found, options);
  const location = examine(found, options, openInProcess());
  const Host = isolated?.IsolatedLibrary ?? InProcessLibrary;
  return () => expose(testFile, new Host(testFile, location, options), options);
}

function expose(testFile: TestFile, backend: Backend, options: LibraryOptions): Library {
  const stack = captureStack();
  const lifetime = new Lifetime(testFile, `The library ${backend.path}`, options.isolated ?? false, () => {
    space.end();
    return backend.abandon();
  });
  const flusher = typeof options.flush === 'function' ? new FlushFunction(options.flush) : undefined;
  if (flusher) lifetime.listeners.push(stack.admit(flusher));

  const explain = (error: unknown, entry?: Entry) => {
    if (types.isNativeError(error) && withoutSuffixes(error.message) !== error.message) {
      error.message = withoutSuffixes(error.message);
    }
    return testFile.adopt(error, entry);
  };
  const member = <Result>(action: (args: unknown[]) => Result) =>
    function entry(...args: unknown[]): Result {
      try {
        lifetime.assertOpen();
        return action(args);
      } catch (error) {
        throw explain(error, entry);
      }
    };
  const declarations = new Declarations(
    backend,
    member(([action]) => (action as () => never)()),
  );
  const { space } = declarations;
  const toOutput = (printed: Printed) => CapturedOutput.of(printed, resolveText(testFile.defaults, {}));
  const open = backend.openStream.bind(backend);
  const toFunction = (declared: DeclaredFunction) => {
    const bound = flusher?.watch(declared) ?? declared;
    const start = member((args) => {
      const result = bound.callAsync(args);
      return stack.asyncCalls.track(bound.name, !options.isolated, stack.top, result);
    });
    const call = withHandle(
      member((args) => bound.call(args)),
      { kind: 'function', space, form: declared.form, address: () => declared.address() },
    );
    return Object.assign(call, { async: asyncEntryPoint(testFile, start) });
  };
  const inspect = (path: string) => examine(locate(path, undefined), options, openInProcess());
  const owner: Owner = { declarations, toFunction, member };

  const typeFunctions = TYPE_FUNCTIONS.map((method) => [
    method === 'enumeration' ? 'enum' : method,
    member((args) => declarations.type(method, args)),
  ]);
  const operations = Object.entries(memoryFunctions(declarations)).map(([name, run]) => [name, member(run)]);
  const library = {
    ...(Object.fromEntries([...typeFunctions, ...operations]) as object),
    path: backend.path,
    loadOutput: toOutput(backend.loadPrinted),
    func: member((declaration) => toFunction(declarations.func(declaration))),
    declare: member(([text, given]) => headers().declare(owner, text, given)),
    include: member(([header, given]) => headers().include(owner, testFile, header, given)),
    compile: member(([source, given]) =>
      attaching().compileInto(owner, testFile, backend, source, given, inspect),
    ),
    cpp: member((args) => cpp().cppFunctions(owner, testFile, backend, args, inspect)),
    fake: member((args) => fakes().fake(owner, testFile, backend, args)),
    sizeof: member(([type]) => declarations.types.sizeof(type)),
    offsetof: member(([type, name]) => declarations.types.offsetof(type, name)),
    errno: member(([value]) => errorCode(backend, 'errno', value)),
    lastError: member(([value]) => errorCode(backend, 'lastError', value)),
    openInput: member(([contents]) => openInput(testFile, open, contents)),
    openOutput: member(() => openOutput(testFile, open)),
    close: member(() => {
      backend.assertIdle();
      flusher?.flush(false);
      lifetime.end();
      try {
        return toOutput(backend.close());
      } finally {
        space.end();
      }
    }),
  };
  const files = (['stdin', 'stdout', 'stderr'] as const).map(
    (name, descriptor) =>
      [name, { get: member(() => backend.standardFile(descriptor) ?? refuseFile(name)) }] as const,
  );
  return Object.freeze(Object.defineProperties(library, Object.fromEntries(files))) as unknown as Library;
}

/** Each is loaded on first use. */
const isolation = () =>
  require('../hosts/isolation/isolated-library') as typeof import('../hosts/isolation/isolated-library');
const headers = () => require('../library/headers') as typeof import('../library/headers');
const attaching = () => require('../library/attaching') as typeof import('../library/attaching');
const cpp = () => require('../library/cpp/functions') as typeof import('../library/cpp/functions');
const fakes = () => require('../library/fakes/fake') as typeof import('../library/fakes/fake');

function refuseFile(name: string): never {
  throw new Error(
    `The ${name} of this DLL is in a C runtime of its own that is not the UCRT. Export a function that returns it.`,
  );
}
