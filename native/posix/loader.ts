import { basename } from 'node:path';
import { binder, optional } from '../bind';
import type { Loader } from '../platform';
import { isMac } from './libc';

const suffix = isMac ? '.dylib' : '.so';

export const loader: Loader = {
  format: isMac ? 'Mach-O' : 'ELF',
  dependencyAdvice: `Install it, link with an rpath that finds it, or start Jest with its folder in ${
    isMac ? 'DYLD_LIBRARY_PATH' : 'LD_LIBRARY_PATH'
  }.`,
  fileNames: (name) => [`lib${name}${suffix}`, `${name}${suffix}`],
  load(koffi, path, global) {
    const handle = koffi.load(path, { global });
    // Go starts on a thread of its own, and what its `init` functions print belongs to the loading.
    optional(() => binder(handle)<[]>('uintptr_t _cgo_wait_runtime_init_done()'))?.();
    return { handle, obstacles: {} };
  },
  beforeAsyncCall: () => undefined,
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
