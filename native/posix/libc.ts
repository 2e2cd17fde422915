import koffi from 'koffi';
import { constants } from 'node:os';
import { binder, type Pointer } from '../bind';

export const isMac = process.platform === 'darwin';

/** The global scope, where Node's own copies of `stdout` and `std::cout` come before the libraries'. */
export const globalScope = koffi.load(null);
export const bind = binder(globalScope);

export const { EAGAIN, EBUSY, EINTR } = constants.errno;
export const O_CLOEXEC = isMac ? 0x1000000 : 0x80000;
export const F_SETFL = 4;
const FIONREAD = isMac ? 0x4004667f : 0x541b;
const F_DUPFD_CLOEXEC = isMac ? 67 : 1030;

// `open`, `fcntl` and `ioctl` are variadic. Apple's ARM ABI passes such arguments on the stack, so
// there they must be declared so; elsewhere a fixed declaration is the same call, and faster.
function bindControl(name: string, requestType: string) {
  type Control = [descriptor: number, request: number, argument: Pointer];
  if (!isMac) return bind<Control>(`int ${name}(int, ${requestType}, void *)`);
  const call = bind<[number, number, string, Pointer]>(`int ${name}(int, ${requestType}, ...)`);
  return (...[descriptor, request, argument]: Control) => call(descriptor, request, 'void *', argument);
}

export const fcntl = bindControl('fcntl', 'int');
export const ioctl = bindControl('ioctl', 'unsigned long');
export const close = bind<[descriptor: number]>('int close(int)');
export const fflush = bind<[file: Pointer]>('int fflush(void *)');
export const fileno = bind<[file: Pointer]>('int fileno(void *)');
export const malloc = bind<[size: number]>('uintptr_t malloc(size_t)');
export const RTLD_LAZY_NOLOAD = 1 | (isMac ? 0x10 : 4);
export const dlopen = bind<[name: string | null, flags: number]>('uintptr_t dlopen(const char *, int)');
export const atExit = bind<[handler: number, argument: Pointer, owner: null]>(
  'int __cxa_atexit(void *, void *, void *)',
);
export const PAGE_SIZE = bind<[]>('int getpagesize()')();
export const mprotect = bind<[address: number, size: number, access: number]>(
  'int mprotect(uintptr_t, size_t, int)',
);
export const waitpid = bind<[pid: number, status: Int32Array | null, flags: number]>(
  'int waitpid(int, int *, int)',
);
export const usleep = bind<[microseconds: number]>('int usleep(unsigned int)');
const open = bind<[path: string, flags: number]>('int open(const char *, int)');
const openat = bind<[folder: number, name: string, flags: number]>('int openat(int, const char *, int)');
const dup2 = bind<[from: number, to: number]>('int dup2(int, int)');
const strerror = bind<[errno: number], string>('const char *strerror(int)');

export function systemError(action: string): Error {
  const errno = koffi.errno();
  const advice =
    errno === constants.errno.EMFILE
      ? ' Close some, or raise the limit with `ulimit -n`.'
      : errno === constants.errno.EACCES && action.startsWith('open /proc/')
        ? ' A library has made the test process not dumpable, which hides its pipes. Load that one with `isolated: true`.'
        : action.startsWith('create the pipe')
          ? ' Set TMPDIR to a folder that can be written to.'
          : '';
  return new Error(`Could not ${action}: ${strerror(errno)}.${advice}`);
}

export function countUnread(descriptor: number): number {
  const count = new Int32Array(1);
  ioctl(descriptor, FIONREAD, count);
  return count[0] ?? 0;
}

/** A copy that no child inherits and that is none of the three standard descriptors; -1 on failure. */
export function duplicate(descriptor: number, lowest = 3): number {
  return fcntl(descriptor, F_DUPFD_CLOEXEC, lowest);
}

/** Trades a new descriptor for one as `duplicate` makes them. */
export function makePrivate(descriptor: number, action: string): number {
  const copy = descriptor < 0 ? descriptor : duplicate(descriptor);
  const error = copy < 0 ? systemError(action) : undefined;
  if (descriptor >= 0) close(descriptor);
  if (error) throw error;
  return copy;
}

/** With `folder`, the descriptor of the one that holds it, only the last part of the path is looked up. */
export function openPrivate(path: string, flags: number, folder?: number): number {
  const descriptor =
    folder === undefined
      ? open(path, flags | O_CLOEXEC)
      : openat(folder, path.slice(path.lastIndexOf('/') + 1), flags | O_CLOEXEC);
  return descriptor > 2 ? descriptor : makePrivate(descriptor, `open ${path}`);
}

/** Linux answers EBUSY while another thread is opening a file onto `target`. */
export function replaceDescriptor(target: number, source: number): void {
  while (dup2(source, target) < 0) {
    const errno = koffi.errno();
    if (errno !== EINTR && errno !== EBUSY) throw systemError(`redirect descriptor ${target}`);
  }
}
