import { addressOf, optional, readWord, viewOf, type Pointer } from '../bind';
import type { Buffering } from '../platform';
import { bind, close, fflush, fileno, globalScope, isMac, malloc } from './libc';

const [FULLY_BUFFERED, LINE_BUFFERED, UNBUFFERED] = [0, 1, 2];
const BUFFER_SIZE = 64 * 1024;

const setvbuf = bind<[Pointer, Pointer, number, number]>('int setvbuf(void *, void *, int, size_t)');
const clearerr = bind<[Pointer], undefined>('void clearerr(void *)');
const fwide = bind<[Pointer, number]>('int fwide(void *, int)');
const freopen = bind<[string | null, string, Pointer]>(
  'uintptr_t freopen(const char *, const char *, void *)',
);
const ftrylockfile = bind<[Pointer]>('int ftrylockfile(void *)');
const funlockfile = bind<[Pointer], undefined>('void funlockfile(void *)');
const ungetc = bind<[number, Pointer]>('int ungetc(int, void *)');
const getc = bind<[Pointer]>('int getc(void *)');
const purge = bind<[Pointer], undefined>(`void ${isMac ? 'fpurge' : '__fpurge'}(void *)`);

const glibc = optional(() => ({
  lockList: bind<[], undefined>('void _IO_list_lock()'),
  unlockList: bind<[], undefined>('void _IO_list_unlock()'),
  first: bind<[]>('uintptr_t _IO_iter_begin()'),
  next: bind<[Pointer]>('uintptr_t _IO_iter_next(void *)'),
  pending: bind<[Pointer]>('size_t __fpending(void *)'),
}));

/** Offsets in glibc's `FILE`, which its headers make public. */
const GLIBC_FILE = { descriptor: 112, orientation: 192, size: 216 };
const GLIBC_CURRENTLY_PUTTING = 0x800;

/** One of `stdin`, `stdout` and `stderr`. */
class StandardFile {
  readonly file: bigint;
  /** The fields of the `FILE`, where their layout is known. */
  readonly fields: Buffer;

  constructor(
    name: string,
    readonly descriptor: number,
  ) {
    const address = readWord(addressOf(globalScope, isMac ? `__${name}p` : name));
    this.file = BigInt(address);
    this.fields = viewOf(address, glibc ? GLIBC_FILE.size : 24);
  }

  /** Makes the stream usable after an `fclose`, an error, or output of the other width. */
  repair(): void {
    if (fileno(this.file) !== this.descriptor) this.#reopen();
    const orientation = fwide(this.file, 0);
    // glibc drops wide output on a stream that has had narrow output, and the reverse. A narrow
    // stream differs from a fresh one by that field alone; a wide one has other functions too.
    if (glibc && orientation < 0) this.fields.writeInt32LE(0, GLIBC_FILE.orientation);
    else if (glibc && orientation > 0) this.#reopen();
    clearerr(this.file);
  }

  /** Leaves the descriptor on the null device or closed: the caller points it elsewhere next. */
  #reopen(): void {
    const isOpen = freopen('/dev/null', this.descriptor === 0 ? 'r' : 'w', this.file) !== 0;
    const opened = fileno(this.file);
    if (isOpen && opened === this.descriptor) return;
    if (!isOpen || !(glibc || isMac)) {
      throw new Error(
        `Native code closed the C stream on descriptor ${this.descriptor}, and it cannot be reopened. ` +
          'Load that library with `isolated: true`.',
      );
    }
    close(opened);
    if (glibc) this.fields.writeInt32LE(this.descriptor, GLIBC_FILE.descriptor);
    else this.fields.writeInt16LE(this.descriptor, 18);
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
    // A stream that glibc thinks is being written gets no room in its new buffer until a first flush.
    if (glibc) this.fields.writeInt32LE(this.fields.readInt32LE(0) & ~GLIBC_CURRENTLY_PUTTING, 0);
  }

  mode(): number {
    if (!glibc && !isMac) return UNBUFFERED;
    const flags = glibc ? this.fields.readInt32LE(0) : this.fields.readInt16LE(16);
    if (flags & 2) return UNBUFFERED;
    return flags & (glibc ? 0x200 : 1) ? LINE_BUFFERED : FULLY_BUFFERED;
  }
}

const stdin = new StandardFile('stdin', 0);
const stdout = new OutputFile('stdout', 1);
const stderr = new OutputFile('stderr', 2);

/** Call it after `flushFiles` and before the descriptors are replaced. */
export function prepareOutputFiles(buffering: Buffering | undefined): void {
  for (const stream of [stdout, stderr]) {
    const mode = stream.mode();
    stream.repair();
    // As in `program > file`, stderr is never buffered.
    stream.setBuffering(buffering && stream === stderr ? 'none' : buffering, mode);
  }
}

/** `fflush(NULL)` would wait for the lock of every stream, also one that a thread is blocked reading. */
export function flushFiles(): void {
  if (glibc) {
    glibc.lockList();
    for (let file = glibc.first(); file !== 0; file = glibc.next(file)) {
      if (glibc.pending(file) > 0) fflush(file);
    }
    glibc.unlockList();
  } else if (whenInputIsIdle(() => fflush(null)) === undefined) {
    fflush(stdout.file);
    fflush(stderr.file);
  }
}

/** Empties `stdin`, clears its flags, and returns what it had read ahead. */
export function takeReadAhead(): Buffer | undefined {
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
  if (isMac) return stdin.fields.readInt32LE(8) > 0;
  if (!glibc || fwide(stdin.file, 0) >= 0) return false;
  const isAhead = (position: number, end: number) =>
    stdin.fields.readBigUInt64LE(position) < stdin.fields.readBigUInt64LE(end);
  // While `ungetc` bytes are being read, the rest of the buffer is parked in the save area.
  const isInBackup = (stdin.fields.readInt32LE(0) & 0x100) !== 0;
  return isAhead(8, 16) || (isInBackup && isAhead(72, 88));
}

function whenInputIsIdle<Result>(action: () => Result): Result | undefined {
  if (ftrylockfile(stdin.file) !== 0) return undefined;
  try {
    return action();
  } finally {
    funlockfile(stdin.file);
  }
}
