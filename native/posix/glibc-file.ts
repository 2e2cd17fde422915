import { addressOf, fieldsOf, optional, wordAt, type Pointer } from '../bind';
import { bind, fflush, globalScope } from './libc';

/** Offsets and flags in glibc's `FILE`, which its headers make public. */
const [READ, READ_END, WRITE_START, WRITE, SAVED, SAVED_END] = [8, 16, 32, 40, 72, 88];
const [NEXT, DESCRIPTOR, ORIENTATION, SIZE] = [104, 112, 192, 216];
const [END_OR_ERROR, IN_BACKUP, CURRENTLY_PUTTING] = [0x30, 0x100, 0x800];

const list = optional(() => ({
  head: fieldsOf(addressOf(globalScope, '_IO_list_all'), 8),
  lock: bind<[], undefined>('void _IO_list_lock()'),
  unlock: bind<[], undefined>('void _IO_list_unlock()'),
  next: bind<[Pointer]>('uintptr_t _IO_iter_next(void *)'),
  pending: bind<[Pointer]>('size_t __fpending(void *)'),
}));

export const isGlibc = list !== undefined;

const standardFiles: GlibcFile[] = [];

/** The fields of a standard stream. Reading them saves most of a capture's calls into the C library. */
export class GlibcFile {
  readonly #fields: DataView;

  constructor(readonly address: number) {
    this.#fields = fieldsOf(address, SIZE);
    standardFiles.push(this);
  }

  get flags(): number {
    return this.#fields.getInt32(0, true);
  }

  get descriptor(): number {
    return this.#fields.getInt32(DESCRIPTOR, true);
  }

  set descriptor(value: number) {
    this.#fields.setInt32(DESCRIPTOR, value, true);
  }

  /** As `fwide` tells it. */
  get orientation(): number {
    return this.#fields.getInt32(ORIENTATION, true);
  }

  set orientation(value: number) {
    this.#fields.setInt32(ORIENTATION, value, true);
  }

  get isAtEndOrInError(): boolean {
    return (this.flags & END_OR_ERROR) !== 0;
  }

  get next(): number {
    return wordAt(this.#fields, NEXT);
  }

  get mayHoldOutput(): boolean {
    return this.orientation > 0 || this.#isBefore(WRITE_START, WRITE);
  }

  get hasReadAhead(): boolean {
    // While `ungetc` bytes are being read, the rest of the buffer is parked in the save area.
    const hasSaved = (this.flags & IN_BACKUP) !== 0 && this.#isBefore(SAVED, SAVED_END);
    return this.orientation <= 0 && (hasSaved || this.#isBefore(READ, READ_END));
  }

  /** A stream that glibc thinks is being written gets no room in a new buffer until a first flush. */
  endWriting(): void {
    this.#fields.setInt32(0, this.flags & ~CURRENTLY_PUTTING, true);
  }

  #isBefore(position: number, end: number): boolean {
    return wordAt(this.#fields, position) < wordAt(this.#fields, end);
  }
}

/** `fflush(NULL)` would wait for the lock of every stream, also one that a thread is blocked reading. */
export function flushPendingFiles(): void {
  if (!list || hasOnlyEmptyStandardFiles(wordAt(list.head, 0))) return;
  list.lock();
  for (let file = wordAt(list.head, 0); file !== 0; file = list.next(file)) {
    if (list.pending(file) > 0) fflush(file);
  }
  list.unlock();
}

/** This needs no lock, because the standard streams are never freed. */
function hasOnlyEmptyStandardFiles(first: number): boolean {
  for (let address = first; address !== 0;) {
    const file = standardFiles.find((standard) => standard.address === address);
    if (!file || file.mayHoldOutput) return false;
    address = file.next;
  }
  return true;
}
