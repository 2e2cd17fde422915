import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { inspectBinary } from '../../native';
import { findFrameworks } from '../hosts/assemblies/find-runtime';
import { ManagedHost } from '../hosts/assemblies/managed-host';
import type { Invocation } from '../hosts/assemblies/invocation';
import { makeWalkable } from '../hosts/assemblies/sequences';
import type { Assembly, AssemblyOptions, ManagedObject, ManagedType } from '../hosts/assemblies/types';
import { captureStack } from '../capture/streams/start-up';
import { notFoundError } from '../library/locate';
import { toPath } from '../base/options/paths';
import {
  checkOptions,
  environmentRule,
  isText,
  libraryTerminalRule,
  nameRule,
  show,
  streamRule,
  timeoutRule,
  type Rule,
} from '../base/options/rules';
import { resolveText, toVariables } from '../base/options/settings';
import { CapturedOutput } from '../base/output/output';
import { withOverrides } from '../base/system/variables';
import { asyncEntryPoint, entryPoint } from '../base/test-file/entry-points';
import type { TestFile } from '../base/test-file/test-file';
import { Lifetime } from './lifetime';

const RULES: Record<keyof AssemblyOptions, Rule> = {
  runtime: (value) => nameRule(toPath(value)),
  env: environmentRule,
  timeout: timeoutRule,
  terminal: libraryTerminalRule,
  culture: nameRule,
  debugOutput: streamRule,
};

export function loadAssembly(
  testFile: TestFile,
  given: string | URL,
  options: AssemblyOptions = {},
): Assembly {
  checkOptions(options, RULES);
  const path = locateAssembly(toPath(given), testFile.rootFolder());
  const variables = withOverrides(testFile.variables(), toVariables(options.env));
  const frameworks = findFrameworks(path, toPath(options.runtime) as string | undefined, variables);
  const stack = captureStack();

  const callable = (typeName: string, object?: () => object) => {
    const invocation = (name: unknown, args: unknown[]): Invocation => {
      lifetime.assertOpen();
      if (!isText(name)) throw new TypeError(`call takes the name of a method first, not ${show(name)}.`);
      return { action: 'call', typeName, object: object?.(), name, args };
    };
    return {
      call: entryPoint(testFile, (name: string, ...args: unknown[]) => host.invoke(invocation(name, args))),
      callAsync: asyncEntryPoint(testFile, (name: string, ...args: unknown[]) =>
        stack.asyncCalls.track(
          `${typeName}.${name}`,
          false,
          stack.top,
          host.invokeAsync(invocation(name, args)),
        ),
      ),
    };
  };
  const wrap = (typeName: string, isSequence: boolean): object => {
    const object: object = { typeName, ...callable(typeName, () => object) };
    if (isSequence) makeWalkable(testFile, object, (action, target) => act(action, typeName, [], target));
    return Object.freeze(object);
  };
  const host = new ManagedHost(testFile, path, frameworks, options, wrap);
  const lifetime = new Lifetime(testFile, `The assembly ${path}`, true, () => host.abandon());
  const act = (action: Invocation['action'], typeName: string, args: unknown[], object?: object): unknown => {
    lifetime.assertOpen();
    return host.invoke({ action, typeName, object, name: '', args });
  };

  return Object.freeze({
    path,
    runtime: frameworks[0],
    type: entryPoint(testFile, (name: string): ManagedType => {
      if (!isText(name) || name === '')
        throw new TypeError(`type takes the full name of a class, not ${show(name)}.`);
      act('find', name, []);
      const create = entryPoint(testFile, (...args: unknown[]) => act('create', name, args) as ManagedObject);
      return Object.freeze({ name, create, ...callable(name) });
    }),
    close: entryPoint(testFile, () => {
      lifetime.assertOpen();
      lifetime.end();
      return CapturedOutput.of(host.close(), resolveText(testFile.defaults, {}));
    }),
  });
}

function locateAssembly(request: unknown, root: string | undefined): string {
  if (!isText(request) || request === '')
    throw new TypeError(`loadAssembly takes the path of a .NET assembly, not ${show(request)}.`);
  const name = /\.(?:dll|exe|so|dylib)$/i.test(request) ? request : `${request}.dll`;
  const tried = [...new Set([resolve(name), resolve(root ?? '.', name)])];
  const path = tried.find(existsSync);
  if (path === undefined) throw notFoundError(request, tried);
  if (inspectBinary(path)?.isManaged) return path;
  throw new Error(
    `${path} is no .NET assembly. Load a native library, one from NativeAOT too, with loadLibrary.`,
  );
}
