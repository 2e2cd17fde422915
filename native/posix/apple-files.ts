import koffi from 'koffi';
import { optional, viewOf } from '../bind';
import { fflush, globalScope } from './libc';

/** Offsets and flags in Apple's `FILE`, which its headers make public. */
const [UNREAD, FLAGS, DESCRIPTOR, SIZE] = [8, 16, 18, 24];
const WRITING = 8;

export class AppleFile {
  readonly #fields: Buffer;

  constructor(address: number) {
    this.#fields = viewOf(address, SIZE);
  }

  /** None once it is closed. */
  get flags(): number {
    return this.#fields.readInt16LE(FLAGS);
  }

  get descriptor(): number {
    return this.#fields.readInt16LE(DESCRIPTOR);
  }

  set descriptor(value: number) {
    this.#fields.writeInt16LE(value, DESCRIPTOR);
  }

  get hasReadAhead(): boolean {
    return this.#fields.readInt32LE(UNREAD) > 0;
  }
}

/** Unlike `fflush(NULL)`, the result takes no lock of a stream that is being read. `_fwalk` is in no header. */
export function bindAppleFlush(): (() => void) | undefined {
  const visitor = koffi.pointer(koffi.proto('int', ['uintptr_t']));
  const walk = optional(() => globalScope.func('_fwalk', 'int', [visitor]));
  const flushIfWriting = (file: number) => (new AppleFile(file).flags & WRITING ? fflush(file) : 0);
  return walk && (() => void walk(flushIfWriting));
}
