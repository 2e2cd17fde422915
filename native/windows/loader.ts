import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { inspectBinary } from '../binaries/binary-file';
import { addressOf, optional } from '../bind';
import { LINGERING_RUNTIME } from '../lingering-runtimes';
import type { Handle, Loader } from '../platform';
import { watchDll } from './dll';
import { errorCodes } from './error-codes';
import { importsOf } from './imports';
import { bind, FreeLibrary, GetLastError, GetModuleHandle } from './kernel32';
import { listModules } from './modules';
import { RUNTIME_NAME } from './runtimes/adoption';
import { sharedRuntimeOf } from './runtimes/library-runtime';
import { prepareStacks } from './stacks';
import { holdStandardHandles, stdio } from './stdio';
import { letAsyncExceptionsBeCaught, letExceptionsBeCaught } from './wine-exceptions';

const LOAD_WITH_ALTERED_SEARCH_PATH = 8;
const STATUS_DLL_NOT_FOUND = 0xc0000135;
const SEM_FAILCRITICALERRORS = 1;

const LoadLibraryEx = bind<[string, Handle, number]>('intptr_t LoadLibraryExW(str16, intptr_t, uint32_t)');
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
  archiveNames: (name) => [`${name}.lib`, `lib${name}.a`],
  load(koffi, path, options, floatMode) {
    prepareStacks(koffi);
    letExceptionsBeCaught();
    const earlierMode: [number] = [0];
    SetThreadErrorMode(SEM_FAILCRITICALERRORS, earlierMode);
    if (isAbsolute(path)) adoptRuntimesOf(path);
    const afterLoad = watchDll(path, options);
    // koffi looks for dependencies on PATH or beside the DLL, never both, and PATH comes first.
    const module = isAbsolute(path)
      ? floatMode.around(() => LoadLibraryEx(path, 0, LOAD_WITH_ALTERED_SEARCH_PATH))
      : undefined;
    try {
      const failure = module === 0 && FINAL_ERRORS[GetLastError()];
      if (failure) throw new Error(failure);
      const handle = floatMode.around(() => koffi.load(path));
      // Go starts on a thread of its own, which takes the standard handles at a moment that nothing marks.
      const isGo = optional(() => addressOf(handle, '_cgo_dummy_export')) !== undefined;
      stdio.findRuntimes();
      for (const other of listModules())
        if (LINGERING_RUNTIME.test(other.path)) LoadLibraryEx(other.path, 0, 0);
      // koffi lets go of a DLL as Node exits, and a thread may still be running in it then.
      const reference = LoadLibraryEx(path, 0, 0);
      return {
        handle,
        unload() {
          handle.unload();
          if (reference) FreeLibrary(reference);
        },
        ...afterLoad(),
        errors: errorCodes(sharedRuntimeOf(path)),
        onStarted: isGo ? holdStandardHandles() : undefined,
      };
    } finally {
      if (module) FreeLibrary(module);
      SetThreadErrorMode(earlierMode[0], null);
    }
  },
  isNotFound: (name) => !isOnSearchPath(name),
  // Windows does not say which one it is.
  missingDependency: (path) =>
    [...dependenciesOf(path)].find(([name, neighbour]) => !neighbour && !isOnSearchPath(name))?.[0],
  missingAtStart(program, exitCode, folders) {
    if (exitCode !== STATUS_DLL_NOT_FOUND) return undefined;
    const windows = process.env.SystemRoot ?? '';
    const isFound = (name: string) =>
      [join(windows, 'System32'), windows, ...folders].some((folder) => existsSync(join(folder, name)));
    return (
      [...dependenciesOf(program)].find(([name, neighbour]) => !neighbour && !isFound(name))?.[0] ?? 'a DLL'
    );
  },
  importsOf,
  examine: () => ({ warnings: [] }),
  findSanitizer: () => undefined,
  beforeAsyncCall: letAsyncExceptionsBeCaught,
};

/** Loads the C runtimes that a DLL needs before the DLL itself, so that its start-up opens no dialog. */
function adoptRuntimesOf(path: string): void {
  const runtimes = [...dependenciesOf(path)].filter(
    ([name]) => RUNTIME_NAME.test(name) && GetModuleHandle(name) === 0,
  );
  for (const [name, neighbour] of runtimes) LoadLibraryEx(neighbour ?? name, 0, 0);
  if (runtimes.length > 0) stdio.findRuntimes();
}

/** The names in the import tables of a DLL and of its neighbours, each with its path if it is one of those. */
function dependenciesOf(path: string, found = new Map<string, string | undefined>()): typeof found {
  for (const name of inspectBinary(path)?.dependencies ?? []) {
    if (found.has(name) || /^(?:api|ext)-ms-/i.test(name)) continue;
    const neighbour = join(dirname(path), name);
    found.set(name, existsSync(neighbour) ? neighbour : undefined);
    if (found.get(name)) dependenciesOf(neighbour, found);
  }
  return found;
}

function isOnSearchPath(name: string): boolean {
  return GetModuleHandle(name) !== 0 || SearchPath(null, name, null, 0, null, null) !== 0;
}
