import { basename } from 'node:path';
import { GetModuleHandle } from '../kernel32';
import { Module } from '../modules';
import {
  hasStaticRuntime,
  importsSharedRuntime,
  RUNTIME_NAME,
  sharedRuntimes,
  staticRuntimeIn,
} from './adoption';

/** The name of a DLL, this one or a dependency, with a C runtime inside whose buffers we cannot reach. */
export function findSealedRuntime(path: string): string | undefined {
  const sealed = withDependencies(path).find(
    (module) => !staticRuntimeIn(module) && !isSystems(module) && hasStaticRuntime(module),
  );
  return sealed && basename(sealed.path);
}

/** The name of the C runtime DLL that a library uses; `undefined` if its runtime is linked statically. */
export function sharedRuntimeOf(path: string): string | undefined {
  const modules = withDependencies(path);
  const [library] = modules;
  const names = [basename(path), ...(library?.imports().map((entry) => entry.library) ?? [])];
  const named = names.find((name) => RUNTIME_NAME.test(name));
  if (named || !library || importsSharedRuntime(library)) return named ?? 'ucrtbase.dll';
  return modules.some((module) => !isSystems(module) && hasStaticRuntime(module))
    ? undefined
    : 'ucrtbase.dll';
}

export function standardFile(descriptor: number, path: string): bigint | undefined {
  const shared = sharedRuntimeOf(path)?.toLowerCase();
  const owner = withDependencies(path).find((module) => !isSystems(module) && hasStaticRuntime(module));
  const runtime = shared
    ? sharedRuntimes.find(({ name }) => name === shared)
    : owner && staticRuntimeIn(owner);
  return runtime && BigInt(runtime.file(descriptor));
}

function withDependencies(path: string): Module[] {
  const bases = new Set([GetModuleHandle(path)]);
  const modules = [];
  for (const base of bases) {
    if (base === 0) continue;
    const module = new Module(base);
    modules.push(module);
    if (!isSystems(module)) for (const { library } of module.imports()) bases.add(GetModuleHandle(library));
  }
  return modules;
}

function isSystems({ path }: Module): boolean {
  return /^[a-z]:\\windows\\(?:system32|winsxs)\\/i.test(path);
}
