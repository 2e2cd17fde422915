import { basename } from 'node:path';
import { binder, optional, viewOf } from '../bind';
import { enlargeStacks } from '../koffi-stacks';
import type { ErrorCodes, Loader } from '../platform';
import { bind, isMac } from './libc';
import { examine, STACK_REMEDY } from './linking/examine';
import { openLibrary } from './linking/open-library';
import { findSanitizer, hasAddressSanitizer } from './sanitizer';
import { allocateStack, stackHost } from './stacks';

const suffix = isMac ? '.dylib' : '.so';

const errno = new Int32Array(
  viewOf(bind<[]>(`uintptr_t ${isMac ? '__error' : '__errno_location'}()`)(), 4).buffer,
);
/** All libraries share one `errno`. */
const latestErrno = new Int32Array(1);

function errorCodes(): ErrorCodes {
  const codes = {
    errno: 0,
    lastError: 0,
    restore: () => void (errno[0] = latestErrno[0] as number),
    // koffi lends the main thread the value of an async call's thread.
    save: () => void (codes.errno = codes.lastError = latestErrno[0] = errno[0] as number),
    beginCallback: () => codes.save(),
    endCallback: () => codes.restore(),
    set: (_which: string, value: number) => void (codes.errno = codes.lastError = latestErrno[0] = value),
  };
  return codes;
}

export const loader: Loader = {
  format: isMac ? 'Mach-O' : 'ELF',
  // macOS strips DYLD_LIBRARY_PATH on the way through npm.
  dependencyAdvice: isMac
    ? 'Install it, or link with an rpath that finds it.'
    : 'Install it, link with an rpath that finds it, or start the test runner with its folder in LD_LIBRARY_PATH.',
  mayBeCached: (path) => isMac && /^\/(?:usr\/lib|System)\//.test(path),
  fileNames: (name) => [`lib${name}${suffix}`, `${name}${suffix}`],
  archiveNames: (name) => [`lib${name}.a`],
  examine,
  findSanitizer,
  hasAddressSanitizer,
  remedyFor: (message) => (message.includes('executable stack') ? STACK_REMEDY : undefined),
  load(koffi, path, options, floatMode) {
    enlargeStacks(koffi, stackHost, allocateStack);
    const { handle, unload } = openLibrary(koffi, path, options, floatMode);
    // Go starts on a thread of its own, and what its `init` functions print belongs to the loading.
    optional(() => binder(handle)<[]>('uintptr_t _cgo_wait_runtime_init_done()'))?.();
    return { handle, unload, hiddenOutput: {}, errors: errorCodes() };
  },
  beforeAsyncCall: () => undefined,
  importsOf: (path) => (require('./linking/imports') as typeof import('./linking/imports')).importsOf(path),
  isNotFound: (name, message) =>
    /no such file/i.test(message) && loader.missingDependency(name, message) === undefined,
  missingDependency(path, message) {
    // The wordings of glibc, musl and dyld.
    const match =
      /: ([^:]+): cannot open shared object file/.exec(message) ??
      /Error loading shared library ([^:]+):/.exec(message) ??
      /Library not loaded: (\S+)/.exec(message);
    const name = match?.[1];
    return name === undefined || basename(name) === basename(path) ? undefined : name;
  },
};
