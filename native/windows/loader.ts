import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { addressOf, optional } from '../bind';
import { inspectBinary } from '../binary-file';
import type { Handle, Loader } from '../platform';
import { bind, GetLastError, GetModuleHandle } from './kernel32';
import { guardStack } from './stack-guard';
import { holdStandardHandles } from './stdio';

const LOAD_WITH_ALTERED_SEARCH_PATH = 8;
const SEM_FAILCRITICALERRORS = 1;

const LoadLibraryEx = bind<[string, Handle, number]>('intptr_t LoadLibraryExW(str16, intptr_t, uint32_t)');
const FreeLibrary = bind<[Handle]>('int FreeLibrary(intptr_t)');
const SearchPath = bind<[null, string, null, number, null, null]>(
  'uint32_t SearchPathW(void *, str16, void *, uint32_t, void *, void *)',
);
const SetThreadErrorMode = bind<[number, [number] | null]>(
  'int SetThreadErrorMode(uint32_t, _Out_ uint32_t *)',
);

/** Failures after which koffi must not try again: it would run DllMain twice, or log to the real stderr. */
const FINAL_ERRORS: Record<number, string> = {
  193: 'Bad executable format.',
  1114: 'Its DllMain reported failure.',
};

export const loader: Loader = {
  format: 'PE',
  dependencyAdvice: 'Put it beside the DLL, or add its folder to PATH with the `env` option.',
  fileNames: (name) => [`${name}.dll`, `lib${name}.dll`],
  load(koffi, path) {
    guardStack(koffi);
    const earlierMode: [number] = [0];
    SetThreadErrorMode(SEM_FAILCRITICALERRORS, earlierMode);
    // koffi looks for dependencies on PATH or beside the DLL, never both, and PATH comes first.
    const module = isAbsolute(path) ? LoadLibraryEx(path, 0, LOAD_WITH_ALTERED_SEARCH_PATH) : undefined;
    try {
      const failure = module === 0 && FINAL_ERRORS[GetLastError()];
      if (failure) throw new Error(failure);
      const handle = koffi.load(path);
      // Go starts on a thread of its own, which takes the standard handles at a moment that nothing marks.
      const isGo = optional(() => addressOf(handle, '_cgo_dummy_export')) !== undefined;
      return { handle, onStarted: isGo ? holdStandardHandles() : undefined };
    } finally {
      if (module) FreeLibrary(module);
      SetThreadErrorMode(earlierMode[0], null);
    }
  },
  isNotFound: (name) => !isOnSearchPath(name),
  missingDependency: (path) => findMissing(path, new Set()),
};

/** Windows does not say which dependency is missing, so this follows the import tables. */
function findMissing(path: string, seen: Set<string>): string | undefined {
  for (const name of inspectBinary(path)?.imports.keys() ?? []) {
    if (seen.has(name.toLowerCase()) || /^(?:api|ext)-ms-/i.test(name)) continue;
    seen.add(name.toLowerCase());
    const neighbour = join(dirname(path), name);
    const missing = existsSync(neighbour)
      ? findMissing(neighbour, seen)
      : isOnSearchPath(name)
        ? undefined
        : name;
    if (missing) return missing;
  }
  return undefined;
}

function isOnSearchPath(name: string): boolean {
  return GetModuleHandle(name) !== 0 || SearchPath(null, name, null, 0, null, null) !== 0;
}
