import type { LibraryHandle } from 'koffi';
import { binder, optional, type Pointer } from '../../bind';
import type { Handle } from '../../platform';

export function bindRuntime(library: LibraryHandle) {
  const bind = binder(library);
  return {
    dup: bind<[number]>('int _dup(int)'),
    dup2: bind<[number, number]>('int _dup2(int, int)'),
    close: bind<[number]>('int _close(int)'),
    openHandle: bind<[Handle, number]>('int _open_osfhandle(intptr_t, int)'),
    handleOf: bind<[number]>('intptr_t _get_osfhandle(int)'),
    setmode: bind<[number, number]>('int _setmode(int, int)'),
    fileno: bind<[Pointer]>('int _fileno(void *)'),
    fdopen: bind<[number, string], bigint | null>('void *_fdopen(int, const char *)'),
    freopen: bind<[string, string, Pointer]>('uintptr_t freopen(const char *, const char *, void *)'),
    fputc: bind<[number, Pointer]>('int fputc(int, void *)'),
    fflush: bind<[Pointer]>('int fflush(void *)'),
    fclose: bind<[Pointer]>('int fclose(void *)'),
    clearerr: bind<[Pointer], undefined>('void clearerr(void *)'),
    setvbuf: bind<[Pointer, Pointer, number, number]>('int setvbuf(void *, void *, int, size_t)'),
    malloc: bind<[number]>('uintptr_t malloc(size_t)'),
    putenv: bind<[string]>('int _wputenv(str16)'),
    tzset: bind<[], undefined>('void _tzset()'),
    // The UCRT has a handler for each thread, and the older runtimes one for all.
    setInvalidParameterHandler: [
      '_set_thread_local_invalid_parameter_handler',
      '_set_invalid_parameter_handler',
    ]
      .map((name) => optional(() => bind<[number]>(`uintptr_t ${name}(uintptr_t)`)))
      .find(Boolean),
    lock: optional(() => bind<[Pointer], undefined>('void _lock_file(void *)')),
    unlock: optional(() => bind<[Pointer], undefined>('void _unlock_file(void *)')),
  };
}
