import { addressOf, readWord, viewOf, type Pointer } from '../bind';
import type { Buffering } from '../platform';
import { flushPendingFiles, GlibcFile, isGlibc } from './glibc-file';
import { bind, close, fflush, fileno, globalScope, isMac, malloc } from './libc';

const [FULLY_BUFFERED, LINE_BUFFERED, UNBUFFERED] = [0, 1, 2];
const BUFFER_SIZE = 64 * 1024;

const setvbuf = bind<[Pointer, Pointer, number, number]>('int setvbuf(void *, void *, int, size_t)');
const clearerr = bind<[Pointer], undefined>('void clearerr(void *)');
const freopen = bind<[string | null, string, Pointer]>(
  'uintptr_t freopen(const char *, const char *, void *)',
);
const ftrylockfile = bind<[Pointer]>('int ftrylockfile(void *)');
const funlockfile = bind<[Pointer], undefined>('void funlockfile(void *)');
const ungetc = bind<[number, Pointer]>('int ungetc(int, void *)');
const getc = bind<[Pointer]>('int getc(void *)');
const purge = bind<[Pointer], undefined>(`void ${isMac ? 'fpurge' : '__fpurge'}(void *)`);

/** Offsets in Apple's `FILE`, which its headers make public. */
const APPLE_FILE = { unread: 8, flags: 16, descriptor: 18, size: 24 };

/** One of `stdin`, `stdout` and `stderr`. */
class StandardFile {
  readonly file: bigint;
  readonly glibc: GlibcFile | undefined;
  readonly apple: Buffer | undefined;

  constructor(
    name: string,
    readonly descriptor: number,
  ) {
    const address = readWord(addressOf(globalScope, isMac ? `__${name}p` : name));
    this.file = BigInt(address);
    this.glibc = isGlibc ? new GlibcFile(address) : undefined;
    this.apple = isMac ? viewOf(address, APPLE_FILE.size) : undefined;
  }

  /** Makes the stream usable after an `fclose`, an error, or output of the other width. */
  repair(): void {
    const { glibc } = this;
    // glibc drops wide output on a stream that has had narrow output, and the reverse. A narrow
    // stream differs from a fresh one by that field alone; a wide one has other functions too.
    const isWide = glibc !== undefined && glibc.orientation > 0;
    if (isWide || (glibc?.descriptor ?? fileno(this.file)) !== this.descriptor) this.#reopen();
    if (glibc && glibc.orientation < 0) glibc.orientation = 0;
    if (glibc?.isAtEndOrInError ?? true) clearerr(this.file);
  }

  /** Leaves the descriptor on the null device or closed: the caller points it elsewhere next. */
  #reopen(): void {
    const isOpen = freopen('/dev/null', this.descriptor === 0 ? 'r' : 'w', this.file) !== 0;
    const opened = fileno(this.file);
    if (isOpen && opened === this.descriptor) return;
    if (!isOpen || !(isGlibc || isMac)) {
      throw new Error(
        `Native code closed the C stream on descriptor ${this.descriptor}, and it cannot be reopened. ` +
          'Load that library with `isolated: true`.',
      );
    }
    close(opened);
    if (this.glibc) this.glibc.descriptor = this.descriptor;
    this.apple?.writeInt16LE(this.descriptor, APPLE_FILE.descriptor);
  }
}

class OutputFile extends StandardFile {
  #earlierMode: number | undefined;
  #buffer: number | undefined;

  /** `undefined` brings back the mode from before the first call. */
  setBuffering(buffering: Buffering | undefined, earlierMode: number): void {
    this.#earlierMode ??= earlierMode;
    const mode = buffering ? (buffering === 'full' ? FULLY_BUFFERED : UNBUFFERED) : this.#earlierMode;
    if (!buffering) this.#earlierMode = undefined;
    if (mode === UNBUFFERED) {
      if (this.mode() !== UNBUFFERED) setvbuf(this.file, null, mode, 0);
      return;
    }
    // Given no buffer, glibc would keep the single byte of the unbuffered mode.
    this.#buffer ??= malloc(BUFFER_SIZE);
    setvbuf(this.file, this.#buffer, mode, BUFFER_SIZE);
    this.glibc?.endWriting();
  }

  mode(): number {
    const flags = this.glibc?.flags ?? this.apple?.readInt16LE(APPLE_FILE.flags);
    if (flags === undefined || flags & 2) return UNBUFFERED;
    return flags & (isGlibc ? 0x200 : 1) ? LINE_BUFFERED : FULLY_BUFFERED;
  }
}

const stdin = new StandardFile('stdin', 0);
export const stdout = new OutputFile('stdout', 1);
const stderr = new OutputFile('stderr', 2);

export function standardFile(descriptor: number): bigint | undefined {
  return [stdin, stdout, stderr][descriptor]?.file;
}

/** Call it after `flushFiles` and before the descriptors are replaced. */
export function prepareOutputFiles(buffering: Buffering | undefined): void {
  for (const stream of [stdout, stderr]) {
    const mode = stream.mode();
    stream.repair();
    // As in `program > file`, stderr is never buffered.
    stream.setBuffering(buffering && stream === stderr ? 'none' : buffering, mode);
  }
}

/** Flushes every `FILE`, and never waits for one that a thread is blocked reading. */
export function flushFiles(): void {
  if (isGlibc) {
    flushPendingFiles();
  } else if (whenInputIsIdle(() => fflush(null)) === undefined) {
    fflush(stdout.file);
    fflush(stderr.file);
  }
}

/** Empties `stdin`, clears its flags, and returns what it had read ahead. */
export function takeReadAhead(): Buffer | undefined {
  const { glibc } = stdin;
  const isUntouched =
    glibc?.orientation === 0 && glibc.descriptor === 0 && !glibc.hasReadAhead && !glibc.isAtEndOrInError;
  if (isUntouched) return undefined;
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
  return stdin.glibc?.hasReadAhead ?? (stdin.apple?.readInt32LE(APPLE_FILE.unread) ?? 0) > 0;
}

function whenInputIsIdle<Result>(action: () => Result): Result | undefined {
  if (ftrylockfile(stdin.file) !== 0) return undefined;
  try {
    return action();
  } finally {
    funlockfile(stdin.file);
  }
}
