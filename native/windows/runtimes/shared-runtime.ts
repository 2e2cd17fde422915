import koffi, { type LibraryHandle } from 'koffi';
import { closedStreamError } from '../../closed-stream';
import { addressOf, binder, optional, readWord, viewOf, writeWord } from '../../bind';
import type { Buffering, Handle } from '../../platform';
import { ReadAhead } from '../../read-ahead';
import {
  bind as bindSystem,
  GENERIC_WRITE,
  GetModuleHandle,
  INVALID_HANDLE,
  kernel32,
  openExisting,
  setProtected,
} from '../kernel32';
import { Module } from '../modules';
import { bindRuntime } from './c-functions';
import { flushOnUnlock, PER_CALL_BUFFER_SIZE } from './flush-on-unlock';
import {
  fileTypeOf,
  FULL_BUFFER_SIZE,
  placedHandles,
  type Mode,
  type Runtime,
  type Streams,
} from './runtime';
import { ENTRY, entryOf, FILE, findUcrtLayout, type UcrtLayout } from './ucrt-layout';

const [O_TEXT, O_WTEXT, O_U8TEXT] = [0x4000, 0x10000, 0x40000];
const [FULLY_BUFFERED, UNBUFFERED] = [0, 4];
const [LEGACY_FILE_SIZE, LEGACY_FLAGS, LEGACY_DESCRIPTOR] = [48, 24, 28];
const [LEGACY_CAPACITY, LEGACY_UNBUFFERED] = [36, 4];
/** From the handle in a descriptor's entry to its lock. */
const [TO_LOCK, LEGACY_TO_LOCK] = [-ENTRY.handle, 16];
const DESCRIPTORS = [0, 1, 2] as const;
/** Any function that does nothing will serve. */
const IGNORING_HANDLER = addressOf(kernel32, 'GetCurrentThreadId');
const TryLock = bindSystem<[number]>('int TryEnterCriticalSection(uintptr_t)');
const Unlock = bindSystem<[number], undefined>('void LeaveCriticalSection(uintptr_t)');

/** A C runtime that is a DLL of its own. */
export class SharedRuntime implements Runtime {
  readonly library: LibraryHandle;
  readonly c: ReturnType<typeof bindRuntime>;
  /** The translation mode of each standard descriptor. */
  readonly modes: readonly Mode[] = DESCRIPTORS.map((descriptor) => ({
    read: () => this.#unlessRead(descriptor, () => this.#readMode(descriptor)),
    write: (mode) => this.#unlessRead(descriptor, () => this.#writeMode(descriptor, mode)),
    usual: O_TEXT,
  }));
  readonly #readAhead = new ReadAhead(
    () => this.#takeReadAhead(),
    (bytes) => this.#putBackReadAhead(bytes),
  );
  readonly #files: readonly number[];
  /** The addresses of the fields of `stdin` that describe its buffer. */
  readonly #input: { base: number; position: number; count: number };
  /** Shared with Node and the other runtimes, so never to be closed. */
  readonly #firstHandles: Handle[];
  /** Where the runtime keeps the handles of the three descriptors. */
  readonly #handleFields: readonly number[] | undefined;
  readonly #buffers: number[] = [];
  #flushesEachCall = false;

  constructor(readonly name: string) {
    this.library = koffi.load(name);
    this.c = bindRuntime(this.library);
    const bind = binder(this.library);
    const fileAt = optional(() => bind<[number]>('uintptr_t __acrt_iob_func(unsigned int)'));
    this.#files = DESCRIPTORS.map((index) =>
      fileAt ? fileAt(index) : bind<[]>('uintptr_t __iob_func()')() + index * LEGACY_FILE_SIZE,
    );
    const stdin = this.file(0);
    const [base, position, count]: [[number], [number], [number]] = [[stdin + 16], [stdin], [stdin + 8]];
    optional(() =>
      bind<[number, [number], [number], [number]]>(
        'int _get_stream_buffer_pointers(uintptr_t, _Out_ uintptr_t *, _Out_ uintptr_t *, _Out_ uintptr_t *)',
      ),
    )?.(stdin, base, position, count);
    this.#input = { base: base[0], position: position[0], count: count[0] };
    this.#firstHandles = this.#tolerantly(() => DESCRIPTORS.map((descriptor) => this.c.handleOf(descriptor)));

    const module = new Module(GetModuleHandle(name));
    const layout = this.#hasLegacyFiles ? undefined : findUcrtLayout(module);
    this.#handleFields = findHandleFields(this.library, layout, this.#firstHandles);
    if (layout?.files === stdin && flushOnUnlock(module, layout, addressOf(this.library, '_fflush_nolock'))) {
      this.#tolerantly(() => this.#tryFlushOnUnlock());
    }
  }

  point({ handles, inputId, buffering, isConsole }: Streams): void {
    this.#tolerantly(() => {
      // A thread that is blocked reading holds the locks of the input.
      const hasNewInput = this.#readAhead.switchTo(inputId);
      handles.forEach((handle, descriptor) => {
        if (descriptor !== 0 || hasNewInput) this.#place(descriptor, handle);
        if (descriptor !== 0) this.#prepareOutput(descriptor, buffering, isConsole);
      });
    });
  }

  flush(sparingInput: boolean): void {
    this.#tolerantly(() => {
      if (!sparingInput) this.c.fflush(null);
      else for (const descriptor of [1, 2]) this.c.fflush(this.file(descriptor));
    });
  }

  /** A thread that waits for input holds the lock of its descriptor, for which `_setmode` would wait. */
  #unlessRead<Result>(descriptor: number, action: () => Result): Result | undefined {
    const field = descriptor === 0 && this.#handleFields?.[0];
    const lock = field && field + (this.#hasLegacyFiles ? LEGACY_TO_LOCK : TO_LOCK);
    if (lock && !TryLock(lock)) return undefined;
    try {
      return this.#tolerantly(action);
    } finally {
      if (lock) Unlock(lock);
    }
  }

  /** A runtime tells a mode only as it changes it. */
  #readMode(descriptor: number): number | undefined {
    const [first, second] = this.#handleFields ?? [];
    const entry = first && second ? viewOf(first + descriptor * (second - first), second - first) : undefined;
    const before = entry && Buffer.from(entry);
    const mode = this.c.setmode(descriptor, O_TEXT);
    if (mode < 0) return undefined;
    // The older runtimes tell both wide modes by one value, but their entries for the two differ.
    if (mode === O_WTEXT && entry && before) {
      this.c.setmode(descriptor, O_U8TEXT);
      if (entry.equals(before)) return O_U8TEXT;
    }
    if (mode !== O_TEXT) this.c.setmode(descriptor, mode);
    return mode;
  }

  #writeMode(descriptor: number, mode: number): void {
    if (descriptor !== 0) this.c.fflush(this.file(descriptor));
    this.c.setmode(descriptor, mode);
  }

  /** By default a bad descriptor ends the process. That must hold for the library, and not for our own calls. */
  #tolerantly<Result>(action: () => Result): Result {
    const earlier = this.c.setInvalidParameterHandler?.(IGNORING_HANDLER);
    try {
      return action();
    } finally {
      this.c.setInvalidParameterHandler?.(earlier ?? 0);
    }
  }

  /**
   * Puts `handle` itself behind the descriptor. `_dup2` alone would put a copy there and close it at
   * the next swap, and a DLL that kept `_get_osfhandle(1)` would then write into whichever file gets
   * that value next.
   */
  #place(descriptor: number, handle: Handle): void {
    const { c } = this;
    const file = this.file(descriptor);
    if (!this.#isOpen(descriptor)) this.#reopen(descriptor);
    const [earlier, field] = [c.handleOf(descriptor), this.#handleFields?.[descriptor]];
    if (earlier === handle) {
      if (descriptor !== 0) c.setmode(descriptor, O_TEXT);
      return;
    }
    // Under the stream's lock, what another thread prints in one call goes whole to one place.
    c.lock?.(file);
    if (descriptor !== 0) c.fflush(file);
    // A thread's `_write` takes no such lock, and would end the process in the moment in which the descriptor is closed.
    if (
      descriptor !== 0 &&
      field &&
      placedHandles.has(earlier) &&
      fileTypeOf(earlier) === fileTypeOf(handle)
    ) {
      writeWord(field, handle);
      c.setmode(descriptor, O_TEXT);
    } else {
      this.#vacate(descriptor);
      const opened = c.openHandle(handle, O_TEXT);
      if (opened !== descriptor && opened >= 0) {
        c.dup2(opened, descriptor);
        c.close(opened);
      }
    }
    c.unlock?.(file);
  }

  /** Closes a descriptor, and its handle only if the library opened that itself. */
  #vacate(descriptor: number): void {
    const handle = this.c.handleOf(descriptor);
    const isShared = this.#firstHandles.includes(handle) && !placedHandles.has(handle);
    const field = this.#handleFields?.[descriptor];
    // Protection alone would do, but under a debugger the refused `CloseHandle` raises an exception.
    if (field && handle > 0 && (isShared || placedHandles.has(handle))) writeWord(field, INVALID_HANDLE);
    if (isShared && !field) setProtected(handle, true);
    this.c.close(descriptor);
    if (isShared && !field) setProtected(handle, false);
  }

  /** No runtime tells a stream's mode, so between captures both hold nothing back. */
  #prepareOutput(descriptor: number, buffering: Buffering, isConsole: boolean): void {
    const { c } = this;
    const file = this.file(descriptor);
    const isFull = descriptor === 1 && buffering === 'full';
    c.clearerr(file);
    if (isFull || this.#flushesEachCall) {
      const buffer = (this.#buffers[descriptor] ??= c.malloc(FULL_BUFFER_SIZE));
      c.setvbuf(file, buffer, FULLY_BUFFERED, isFull ? FULL_BUFFER_SIZE : PER_CALL_BUFFER_SIZE);
      return;
    }
    c.setvbuf(file, null, UNBUFFERED, 0);
    if (!isConsole || !this.#hasLegacyFiles) return;
    // On a console, a stream that has no buffer yet borrows one for each call.
    const fields = viewOf(file, LEGACY_FILE_SIZE).fill(0, 0, LEGACY_FLAGS);
    fields.writeInt32LE(fields.readInt32LE(LEGACY_FLAGS) & ~LEGACY_UNBUFFERED, LEGACY_FLAGS);
    fields.writeInt32LE(0, LEGACY_CAPACITY);
  }

  /** Keeps the flush at the end of each call only if a character, written to the null device, leaves the buffer. */
  #tryFlushOnUnlock(): void {
    const stdout = this.file(1);
    this.c.fflush(stdout);
    this.#place(1, openExisting('NUL', GENERIC_WRITE));
    this.#flushesEachCall = true;
    this.#prepareOutput(1, 'none', false);
    this.c.fputc(0, stdout);
    this.#flushesEachCall = readWord(stdout + FILE.position) === readWord(stdout + FILE.base);
    this.c.fflush(stdout);
  }

  file(descriptor: number): number {
    return this.#files[descriptor] ?? 0;
  }

  /** Whether `FILE` has the public layout from before the UCRT. */
  get #hasLegacyFiles(): boolean {
    return this.#input.count === this.file(0) + 8;
  }

  /** A closed stream of the older runtimes keeps its descriptor, and has no flags. */
  #isOpen(descriptor: number): boolean {
    const file = this.file(descriptor);
    return (
      this.c.fileno(file) === descriptor &&
      !(this.#hasLegacyFiles && (readWord(file + LEGACY_FLAGS) & 0x83) === 0)
    );
  }

  /** For a stream that was closed, or that a host without standard handles never opened. */
  #reopen(descriptor: number): void {
    const { c } = this;
    const file = this.file(descriptor);
    // The stream gets the lowest free descriptor, and those below this one have been placed.
    this.#vacate(descriptor);
    // Wine refuses to reopen a stream whose descriptor is -2.
    if (this.#hasLegacyFiles) viewOf(file + LEGACY_DESCRIPTOR, 4).writeInt32LE(descriptor);
    c.freopen('NUL', descriptor === 0 ? 'r' : 'w', file);
    if (!this.#isOpen(descriptor)) {
      throw closedStreamError(descriptor);
    }
  }

  #takeReadAhead(): Buffer | undefined {
    const count = viewOf(this.#input.count, 4);
    const length = count.readInt32LE();
    const unread = length > 0 ? Buffer.from(viewOf(readWord(this.#input.position), length)) : undefined;
    count.writeInt32LE(0);
    this.c.clearerr(this.file(0));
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

/** The older runtimes export their table, whose entries start with the handle and differ in size. */
function findHandleFields(
  library: LibraryHandle,
  layout: UcrtLayout | undefined,
  handles: Handle[],
): number[] | undefined {
  const table = optional(() => readWord(addressOf(library, '__pioinfo')));
  const candidates = layout
    ? [DESCRIPTORS.map((descriptor) => entryOf(layout, descriptor) + ENTRY.handle)]
    : table
      ? [56, 64, 72, 80, 88, 96].map((size) => DESCRIPTORS.map((descriptor) => table + descriptor * size))
      : [];
  return candidates.find((fields) =>
    fields.every((field, descriptor) => readWord(field) === handles[descriptor]),
  );
}
