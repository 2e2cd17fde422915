import { addressOf, optional, readWord, writeWord, type Pointer } from '../bind';
import { closedStreamError } from '../closed-stream';
import type { Buffering } from '../platform';
import { AppleFile, bindAppleFlush } from './apple-files';
import { flushPendingFiles, GlibcFile, isGlibc } from './glibc-file';
import { bind, close, fflush, fileno, globalScope, isMac, malloc, replaceDescriptor } from './libc';
import { bindMuslFiles } from './musl-files';
import { pollUntil } from './poll-until';

const [FULLY_BUFFERED, LINE_BUFFERED, UNBUFFERED] = [0, 1, 2];
/** In milliseconds. A thread that keeps a stream's lock for longer may be waiting for this one, in a callback. */
const LOCK_PATIENCE = 1000;
const BUFFER_SIZE = 64 * 1024;

const setvbuf = bind<[Pointer, Pointer, number, number]>('int setvbuf(void *, void *, int, size_t)');
const clearerr = bind<[Pointer], undefined>('void clearerr(void *)');
const freopen = bind<[string | null, string, Pointer]>(
  'uintptr_t freopen(const char *, const char *, void *)',
);
const fopen = bind<[string, string]>('uintptr_t fopen(const char *, const char *)');
const ftrylockfile = bind<[Pointer]>('int ftrylockfile(void *)');
const funlockfile = bind<[Pointer], undefined>('void funlockfile(void *)');
const ungetc = bind<[number, Pointer]>('int ungetc(int, void *)');
const getc = bind<[Pointer]>('int getc(void *)');
const purge = bind<[Pointer], undefined>(`void ${isMac ? 'fpurge' : '__fpurge'}(void *)`);

const musl =
  isGlibc || isMac ? undefined : optional(() => bindMuslFiles(readWord(addressOf(globalScope, 'stderr'))));
const flushAppleFiles = isMac ? bindAppleFlush() : undefined;

/** One of `stdin`, `stdout` and `stderr`. */
class StandardFile {
  file: bigint;
  readonly glibc: GlibcFile | undefined;
  apple: AppleFile | undefined;
  readonly #variable: number;

  constructor(
    name: string,
    readonly descriptor: number,
  ) {
    this.#variable = addressOf(globalScope, isMac ? `__${name}p` : name);
    const address = readWord(this.#variable);
    this.file = BigInt(address);
    this.glibc = isGlibc ? new GlibcFile(address) : undefined;
    this.apple = isMac ? new AppleFile(address) : undefined;
  }

  /** Makes the stream usable after an `fclose`, an error, or output of the other width. */
  repair(): void {
    const { glibc } = this;
    // glibc drops wide output on a stream that has had narrow output, and the reverse. A narrow
    // stream differs from a fresh one by that field alone; a wide one has other functions too.
    const isWide = glibc !== undefined && glibc.orientation > 0;
    if (isWide || !this.isOpen) this.#reopen();
    if (glibc && glibc.orientation < 0) glibc.orientation = 0;
    if (glibc?.isAtEndOrInError ?? true) clearerr(this.file);
  }

  /** musl never closes the `FILE` of a standard stream, only its descriptor. */
  get isOpen(): boolean {
    return ((this.glibc ?? this.apple)?.descriptor ?? fileno(this.file)) === this.descriptor;
  }

  /** Leaves the descriptor on the null device or closed: the caller points it elsewhere next. */
  #reopen(): void {
    const mode = this.descriptor === 0 ? 'r' : 'w';
    // Apple's `fclose` destroys the lock, and leaves the `FILE` to the next `fopen`. So there it takes a new one.
    const address = isMac ? fopen('/dev/null', mode) : freopen('/dev/null', mode, this.file);
    if (address !== 0 && isMac) {
      writeWord(this.#variable, address);
      [this.file, this.apple] = [BigInt(address), new AppleFile(address)];
    }
    if (address !== 0 && this.isOpen) return;
    const fields = this.glibc ?? this.apple;
    if (address === 0 || !fields) {
      throw closedStreamError(this.descriptor);
    }
    close(fields.descriptor);
    fields.descriptor = this.descriptor;
  }
}

class OutputFile extends StandardFile {
  #earlierMode: number | undefined;
  #buffer: number | undefined;

  point(target: number, buffering: Buffering | undefined): void {
    const mode = this.#mode();
    try {
      this.repair();
    } catch (error) {
      replaceDescriptor(this.descriptor, target);
      throw error;
    }
    // Under the lock, what another thread prints in one call goes whole to one place.
    const lock = () => ftrylockfile(this.file) === 0;
    const isLocked = lock() || pollUntil(lock, LOCK_PATIENCE);
    try {
      if (this.glibc?.mayHoldOutput ?? true) fflush(this.file);
      this.#setBuffering(buffering, mode);
      replaceDescriptor(this.descriptor, target);
    } finally {
      if (isLocked) funlockfile(this.file);
    }
  }

  /** `undefined` brings back the mode from before the first call. */
  #setBuffering(buffering: Buffering | undefined, earlierMode: number): void {
    this.#earlierMode ??= earlierMode;
    const mode = buffering ? (buffering === 'full' ? FULLY_BUFFERED : UNBUFFERED) : this.#earlierMode;
    if (!buffering) this.#earlierMode = undefined;
    if (mode === UNBUFFERED) {
      if (this.#mode() !== UNBUFFERED) setvbuf(this.file, null, mode, 0);
      return;
    }
    // Given no buffer, glibc would keep the single byte of the unbuffered mode.
    this.#buffer ??= malloc(BUFFER_SIZE);
    setvbuf(this.file, this.#buffer, mode, BUFFER_SIZE);
    this.glibc?.endWriting();
  }

  #mode(): number {
    if (musl)
      return musl.bufferSize(this.file) === 0
        ? UNBUFFERED
        : musl.isLineBuffered(this.file)
          ? LINE_BUFFERED
          : FULLY_BUFFERED;
    const flags = (this.glibc ?? this.apple)?.flags;
    if (flags === undefined) return FULLY_BUFFERED;
    if (flags & 2) return UNBUFFERED;
    return flags & (isGlibc ? 0x200 : 1) ? LINE_BUFFERED : FULLY_BUFFERED;
  }
}

const stdin = new StandardFile('stdin', 0);
export const stdout = new OutputFile('stdout', 1);
const stderr = new OutputFile('stderr', 2);

export function standardFile(descriptor: number): bigint | undefined {
  return [stdin, stdout, stderr][descriptor]?.file;
}

/** Call it after `flushFiles`. The descriptors are replaced whatever goes wrong. */
export function pointOutputFiles(output: number, error: number, buffering: Buffering | undefined): void {
  try {
    stdout.point(output, buffering);
  } finally {
    // As in `program > file`, stderr is never buffered.
    stderr.point(error, buffering && 'none');
  }
}

/** Flushes every `FILE`, and never waits for one that a thread is blocked reading. */
export function flushFiles(): void {
  if (isGlibc) return flushPendingFiles();
  if (flushAppleFiles) return flushAppleFiles();
  for (const stream of [stdout, stderr]) if (stream.isOpen) fflush(stream.file);
  if (musl) musl.flushOpenedFiles();
  else whenInputIsIdle(() => fflush(null));
}

/** Empties `stdin`, clears its flags, and returns what it had read ahead. */
export function takeReadAhead(): Buffer | undefined {
  const { glibc } = stdin;
  const isUntouched =
    glibc?.orientation === 0 && glibc.descriptor === 0 && !glibc.hasReadAhead && !glibc.isAtEndOrInError;
  if (isUntouched) return undefined;
  if (stdin.apple && !stdin.isOpen) stdin.repair();
  return whenInputIsIdle(() => {
    const bytes: number[] = [];
    while (hasReadAhead()) bytes.push(getc(stdin.file));
    purge(stdin.file);
    stdin.repair();
    return bytes.length > 0 ? Buffer.from(bytes) : undefined;
  });
}

export function putBackReadAhead(bytes: Buffer): void {
  for (const byte of bytes.reverse()) ungetc(byte, stdin.file);
}

function hasReadAhead(): boolean {
  return (stdin.glibc ?? stdin.apple)?.hasReadAhead ?? (musl?.countReadAhead(stdin.file) ?? 0) > 0;
}

function whenInputIsIdle<Result>(action: () => Result): Result | undefined {
  if (ftrylockfile(stdin.file) !== 0) return undefined;
  try {
    return action();
  } finally {
    funlockfile(stdin.file);
  }
}
