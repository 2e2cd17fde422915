import koffi, { type LibraryHandle } from 'koffi';
import { addressOf, binder, optional, readWord, viewOf, type Pointer } from '../bind';
import type { Buffering, Handle } from '../platform';
import { ReadAhead } from '../read-ahead';
import { kernel32, setProtected } from './kernel32';

export const O_TEXT = 0x4000;
const [FULLY_BUFFERED, UNBUFFERED] = [0, 4];
const BUFFER_SIZE = 64 * 1024;
const [LEGACY_FILE_SIZE, LEGACY_FLAGS, LEGACY_DESCRIPTOR] = [48, 24, 28];
const DESCRIPTORS = [0, 1, 2] as const;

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
    fflush: bind<[Pointer]>('int fflush(void *)'),
    fclose: bind<[Pointer]>('int fclose(void *)'),
    clearerr: bind<[Pointer], undefined>('void clearerr(void *)'),
    setvbuf: bind<[Pointer, Pointer, number, number]>('int setvbuf(void *, void *, int, size_t)'),
    malloc: bind<[number]>('uintptr_t malloc(size_t)'),
    putenv: bind<[string]>('int _wputenv(str16)'),
    lock: optional(() => bind<[Pointer], undefined>('void _lock_file(void *)')),
    unlock: optional(() => bind<[Pointer], undefined>('void _unlock_file(void *)')),
  };
}

/** One C runtime DLL. Each has its own descriptor table, streams and copy of the environment. */
export class CRuntime {
  readonly library: LibraryHandle;
  readonly c: ReturnType<typeof bindRuntime>;
  readonly readAhead = new ReadAhead(
    () => this.#takeReadAhead(),
    (bytes) => this.#putBackReadAhead(bytes),
  );
  readonly #files: readonly number[];
  /** The addresses of the fields of `stdin` that describe its buffer. */
  readonly #input: { base: number; position: number; count: number };
  #buffer: number | undefined;

  /** `isOurs` tells the handles that are protected for good. */
  constructor(
    name: string,
    private readonly isOurs: (handle: Handle) => boolean,
  ) {
    this.library = koffi.load(name);
    this.c = bindRuntime(this.library);
    const bind = binder(this.library);
    const fileAt = optional(() => bind<[number]>('uintptr_t __acrt_iob_func(unsigned int)'));
    this.#files = DESCRIPTORS.map((index) =>
      fileAt ? fileAt(index) : bind<[]>('uintptr_t __iob_func()')() + index * LEGACY_FILE_SIZE,
    );
    const stdin = this.#file(0);
    const [base, position, count]: [[number], [number], [number]] = [[stdin + 16], [stdin], [stdin + 8]];
    optional(() =>
      bind<[number, [number], [number], [number]]>(
        'int _get_stream_buffer_pointers(uintptr_t, _Out_ uintptr_t *, _Out_ uintptr_t *, _Out_ uintptr_t *)',
      ),
    )?.(stdin, base, position, count);
    this.#input = { base: base[0], position: position[0], count: count[0] };
    this.#tolerateBadDescriptors();
    this.#giveOwnHandles();
  }

  /**
   * Puts `handle` itself behind the descriptor. `_dup2` alone would put a copy there and close it at
   * the next swap, and a DLL that kept `_get_osfhandle(1)` would then write into whichever file gets
   * that value next.
   */
  place(descriptor: number, handle: Handle): void {
    const { c } = this;
    const file = this.#file(descriptor);
    if (!this.#isOpen(descriptor)) this.#reopen(descriptor);
    if (c.handleOf(descriptor) === handle) {
      if (descriptor !== 0) c.setmode(descriptor, O_TEXT);
      return;
    }
    // Holding the stream keeps another thread's `printf` out of the moment in which it is closed.
    c.lock?.(file);
    c.close(descriptor);
    const opened = c.openHandle(handle, O_TEXT);
    if (opened !== descriptor && opened >= 0) {
      c.dup2(opened, descriptor);
      c.close(opened);
    }
    c.unlock?.(file);
  }

  /** With `sparingInput`, leaves alone the streams that a thread may be blocked reading. */
  flush(sparingInput: boolean): void {
    if (!sparingInput) this.c.fflush(null);
    else for (const descriptor of [1, 2]) this.c.fflush(this.#file(descriptor));
  }

  /** No runtime tells a stream's mode, so between captures both stay unbuffered and hold nothing back. */
  prepareOutput(buffering: Buffering): void {
    for (const descriptor of [1, 2]) {
      const file = this.#file(descriptor);
      this.c.clearerr(file);
      if (descriptor === 1 && buffering === 'full') {
        this.c.setvbuf(file, (this.#buffer ??= this.c.malloc(BUFFER_SIZE)), FULLY_BUFFERED, BUFFER_SIZE);
      } else {
        this.c.setvbuf(file, null, UNBUFFERED, 0);
      }
    }
  }

  #file(descriptor: number): number {
    return this.#files[descriptor] ?? 0;
  }

  /** Whether `FILE` has the public layout from before the UCRT. */
  get #hasLegacyFiles(): boolean {
    return this.#input.count === this.#file(0) + 8;
  }

  /** A closed stream of the older runtimes keeps its descriptor, and has no flags. */
  #isOpen(descriptor: number): boolean {
    const file = this.#file(descriptor);
    return (
      this.c.fileno(file) === descriptor &&
      !(this.#hasLegacyFiles && (readWord(file + LEGACY_FLAGS) & 0x83) === 0)
    );
  }

  /** By default a bad descriptor ends the process. The handler can be any function that does nothing. */
  #tolerateBadDescriptors(): void {
    optional(() => binder(this.library)<[number]>('uintptr_t _set_invalid_parameter_handler(uintptr_t)'))?.(
      addressOf(kernel32, 'GetCurrentThreadId'),
    );
  }

  /** A runtime starts out sharing its handles with Node and every other runtime, and would close them. */
  #giveOwnHandles(): void {
    const { c } = this;
    for (const descriptor of DESCRIPTORS) {
      const shared = c.handleOf(descriptor);
      if (shared <= 0 || this.isOurs(shared)) continue;
      const copy = c.dup(descriptor);
      if (copy < 0) continue;
      setProtected(shared, true);
      c.dup2(copy, descriptor);
      c.close(copy);
      setProtected(shared, false);
    }
  }

  /** For a stream that was closed, or that a host without standard handles never opened. */
  #reopen(descriptor: number): void {
    const { c } = this;
    const file = this.#file(descriptor);
    // The stream gets the lowest free descriptor, and those below this one have been placed.
    c.close(descriptor);
    // Wine refuses to reopen a stream whose descriptor is -2.
    if (this.#hasLegacyFiles) viewOf(file + LEGACY_DESCRIPTOR, 4).writeInt32LE(descriptor);
    c.freopen('NUL', descriptor === 0 ? 'r' : 'w', file);
    if (!this.#isOpen(descriptor)) {
      throw new Error(
        `Native code closed the C stream on descriptor ${descriptor}, and it cannot be reopened. ` +
          'Load that library with `isolated: true`.',
      );
    }
  }

  #takeReadAhead(): Buffer | undefined {
    const count = viewOf(this.#input.count, 4);
    const length = count.readInt32LE();
    const unread = length > 0 ? Buffer.from(viewOf(readWord(this.#input.position), length)) : undefined;
    count.writeInt32LE(0);
    this.c.clearerr(this.#file(0));
    return unread;
  }

  #putBackReadAhead(bytes: Buffer): void {
    const base = readWord(this.#input.base);
    if (base === 0) return;
    bytes.copy(viewOf(base, bytes.length));
    viewOf(this.#input.position, 8).writeBigInt64LE(BigInt(base));
    viewOf(this.#input.count, 4).writeInt32LE(bytes.length);
  }
}
