import { types } from 'node:util';
import { engine } from '../engine';
import { IsolatedLibrary } from '../isolation/isolated-library';
import { booleanRule, checkOptions, environmentRule, isText, nameRule, show } from '../option-rules';
import { terminalRule, timeoutRule, type Rule } from '../option-rules';
import { resolveText } from '../options';
import { CapturedOutput, type Printed } from '../output';
import { asyncEntryPoint, type Entry, type Leftover, type Session } from '../session';
import { OPERATIONS, TYPE_FUNCTIONS, type Backend } from './backend';
import { InProcessLibrary } from './in-process';
import { locate } from './locate';
import { openInput, openOutput } from './streams';
import { TypeScope, withoutSuffixes } from './type-scope';
import type { Library, LibraryOptions } from './types';

const RULES: Record<keyof LibraryOptions, Rule> = {
  env: environmentRule,
  global: booleanRule,
  flush: nameRule,
  isolated: booleanRule,
  timeout: timeoutRule,
  terminal: terminalRule,
};

export function loadLibrary(session: Session, request: string, options: LibraryOptions = {}): Library {
  if (!isText(request) || request === '') {
    throw new TypeError(`loadLibrary takes the path or name of a library, not ${show(request)}.`);
  }
  checkOptions(options, RULES);
  const needsIsolation = (['timeout', 'terminal'] as const).find(
    (name) => options[name] && !options.isolated,
  );
  if (needsIsolation) {
    throw new TypeError(
      `The option \`${needsIsolation}\` works only for a library in a helper process. Add { isolated: true }.`,
    );
  }
  engine();
  return expose(
    session,
    new (options.isolated ? IsolatedLibrary : InProcessLibrary)(session, locate(request), options),
  );
}

function expose(session: Session, backend: Backend): Library {
  const { recorder } = engine();
  const scope = new TypeScope();
  const leftover: Leftover = {
    dispose() {
      isClosed = true;
      return backend.abandon();
    },
  };
  let isClosed = false;
  session.leftovers.add(leftover);

  const explain = (error: unknown, entry?: Entry) => {
    if (types.isNativeError(error) && withoutSuffixes(error.message) !== error.message) {
      error.message = withoutSuffixes(error.message);
    }
    return session.adopt(error, entry);
  };
  const member = <Result>(action: (args: unknown[]) => Result) =>
    function entry(...args: unknown[]): Result {
      try {
        if (isClosed) throw new Error(`The library ${backend.path} is closed. Load it again to use it.`);
        return action(args);
      } catch (error) {
        throw explain(error, entry);
      }
    };
  const toOutput = (printed: Printed) => CapturedOutput.of(printed, resolveText(session.defaults, {}));
  const open = backend.openStream.bind(backend);

  const typeFunctions = TYPE_FUNCTIONS.map((method) => [
    method === 'enumeration' ? 'enum' : method,
    member((args) => scope.declaring(method, args, (scoped) => backend.declare(method, scoped))),
  ]);
  const operations = OPERATIONS.map((name) => [
    name,
    member((args) => backend.operate(name, scope.forOperation(name, args))),
  ]);
  return Object.freeze({
    ...Object.fromEntries([...typeFunctions, ...operations]),
    path: backend.path,
    loadOutput: toOutput(backend.loadPrinted),
    func: member((declaration) => {
      const bound = backend.func(scope.forFunction(declaration));
      const start = member((args) => {
        const result = bound.callAsync(scope.forCall(args, bound.fixedCount));
        return recorder.asyncCalls.track(bound.name, recorder.top, result);
      });
      return Object.assign(
        member((args) => bound.call(scope.forCall(args, bound.fixedCount))),
        { async: asyncEntryPoint(session, start) },
      );
    }),
    openInput: member(([contents]) => openInput(session, open, contents)),
    openOutput: member(() => openOutput(session, open)),
    close: member(() => {
      backend.assertIdle();
      isClosed = true;
      session.leftovers.delete(leftover);
      return toOutput(backend.close());
    }),
  }) as Library;
}
