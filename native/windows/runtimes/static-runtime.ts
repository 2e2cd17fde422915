import { readInt, readWord, viewOf } from '../../bind';
import type { Handle } from '../../platform';
import { ReadAhead } from '../../read-ahead';
import { bind, CloseHandle } from '../kernel32';
import { memory } from '../memory';
import { Module } from '../modules';
import { FULL_BUFFER_SIZE, placedHandles, type Runtime, type Streams } from './runtime';
import { ENTRY, entryOf, FILE, findErrorMode, otherFiles, type UcrtLayout } from './ucrt-layout';

// The flags of a `FILE` and of a descriptor, from the UCRT's internal headers.
const [READS, WRITES, AT_END, IN_ERROR, AT_CTRL_Z, IN_USE] = [1, 2, 8, 0x10, 0x20, 0x2000];
const [RUNTIME_BUFFER, USER_BUFFER, SET_BUFFER, NO_BUFFER, ANY_BUFFER] = [0x40, 0x80, 0x100, 0x400, 0x7c0];
const [OPEN, PIPE, DEVICE, TEXT] = [1, 8, 0x40, 0x80];
const [ANSI, UTF_8] = [0, 1];
const OUT_TO_STDERR = 1;
const ADOPTED = 0x6a6e63;

const lock = bind<[number], undefined>('void EnterCriticalSection(uintptr_t)');
const tryLock = bind<[number]>('int TryEnterCriticalSection(uintptr_t)');
const unlock = bind<[number], undefined>('void LeaveCriticalSection(uintptr_t)');
const WriteFile = bind<[Handle, Buffer, number, Uint32Array, null]>(
  'int WriteFile(intptr_t, const void *, uint32_t, void *, void *)',
);

/** A UCRT inside a DLL, as `/MT` links it. It exports nothing, so this edits its tables as its functions would. */
export class StaticRuntime implements Runtime {
  readonly #readAhead = new ReadAhead(
    () => this.#takeReadAhead(),
    (bytes) => this.#putBackReadAhead(bytes),
  );
  /** Shared with Node and the other runtimes, so never to be closed. */
  readonly #firstHandles: Handle[];
  #buffer: number | undefined;

  constructor(
    private readonly module: Module,
    private readonly layout: UcrtLayout,
  ) {
    this.#firstHandles = [0, 1, 2].map((descriptor) => readWord(entryOf(layout, descriptor) + ENTRY.handle));
    viewOf(this.file(0) + FILE.padding, 4).writeInt32LE(ADOPTED);
    // In a DLL, a failed `assert` would open a dialog.
    const errorMode = findErrorMode(module);
    if (errorMode) viewOf(errorMode, 4).writeInt32LE(OUT_TO_STDERR);
  }

  /** A DLL that is loaded again often gets the same address. Only our mark in its data tells the two apart. */
  get isLoaded(): boolean {
    return this.module.isLoaded && readInt(this.file(0) + FILE.padding) === ADOPTED;
  }

  point({ handles, inputId, buffering, isConsole }: Streams): void {
    // A thread that is blocked reading holds the locks of the input.
    const hasNewInput = this.#readAhead.switchTo(inputId);
    handles.forEach((handle, descriptor) => {
      if (descriptor === 0) return void (hasNewInput && this.#place(0, handle, isConsole));
      const file = this.file(descriptor);
      lock(file + FILE.lock);
      this.#flush(file);
      this.#place(descriptor, handle, isConsole);
      // Unbuffered, the runtime would convert the halves of a surrogate pair apart.
      const convertsToUtf8 = this.#entry(descriptor)[ENTRY.textMode] === UTF_8;
      const buffers = descriptor === 1 && (buffering === 'full' || (convertsToUtf8 && !isConsole));
      this.#setBuffer(file, buffers ? 'full' : isConsole ? 'per call' : 'none');
      unlock(file + FILE.lock);
    });
  }

  flush(): void {
    for (const file of [this.file(1), this.file(2), ...otherFiles(this.layout)]) {
      if (readWord(file + FILE.position) === readWord(file + FILE.base) || !tryLock(file + FILE.lock))
        continue;
      this.#flush(file);
      unlock(file + FILE.lock);
    }
  }

  file(descriptor: number): number {
    return this.layout.files + descriptor * FILE.size;
  }

  #entry(descriptor: number): Buffer {
    return viewOf(entryOf(this.layout, descriptor), this.layout.entrySize);
  }

  /** The translation mode stays, because no other library shares it. */
  #place(descriptor: number, handle: Handle, isConsole: boolean): void {
    const entry = this.#entry(descriptor);
    const [flags, earlier] = [entry.readUInt8(ENTRY.flags), Number(entry.readBigInt64LE(ENTRY.handle))];
    entry.writeBigInt64LE(BigInt(handle), ENTRY.handle);
    entry.writeUInt8(OPEN | (flags & OPEN ? flags & TEXT : TEXT) | (isConsole ? DEVICE : PIPE), ENTRY.flags);
    entry.fill('\n', ENTRY.lookAhead, ENTRY.lookAhead + 3);
    // The library has opened this one itself, with `freopen` or `_dup2`.
    if (flags & OPEN && earlier > 0 && !placedHandles.has(earlier) && !this.#firstHandles.includes(earlier))
      CloseHandle(earlier);

    const file = viewOf(this.file(descriptor), FILE.size);
    const kept = file.readInt32LE(FILE.flags) & ANY_BUFFER;
    file.writeInt32LE(kept | IN_USE | (descriptor === 0 ? READS : WRITES), FILE.flags);
    file.writeInt32LE(descriptor, FILE.descriptor);
  }

  /** A stream that has no buffer yet borrows one for each call, if it is on a console. */
  #setBuffer(address: number, kind: 'full' | 'per call' | 'none'): void {
    const [flag, base, capacity] = {
      full: () => [
        USER_BUFFER | SET_BUFFER,
        (this.#buffer ??= memory.grow(0, 0, FULL_BUFFER_SIZE)),
        FULL_BUFFER_SIZE,
      ],
      'per call': () => [0, 0, 0],
      none: () => [NO_BUFFER, address + FILE.byte, 2],
    }[kind]() as [number, number, number];
    const file = viewOf(address, FILE.size);
    file.writeInt32LE((file.readInt32LE(FILE.flags) & ~ANY_BUFFER) | flag, FILE.flags);
    for (const field of [FILE.position, FILE.base]) file.writeBigInt64LE(BigInt(base), field);
    file.writeInt32LE(0, FILE.count);
    file.writeInt32LE(capacity, FILE.capacity);
  }

  /** Under the stream's lock. Another stream on a file is left to the library, because it may have to seek. */
  #flush(address: number): void {
    const file = viewOf(address, FILE.size);
    const [flags, descriptor] = [file.readInt32LE(FILE.flags), file.readInt32LE(FILE.descriptor)];
    const [base, position] = [readWord(address + FILE.base), readWord(address + FILE.position)];
    const holdsOutput = (flags & (READS | WRITES)) === WRITES && flags & (RUNTIME_BUFFER | USER_BUFFER);
    if (!holdsOutput || position <= base || entryOf(this.layout, descriptor) === 0) return;
    const entry = this.#entry(descriptor);
    const kind = entry.readUInt8(ENTRY.flags);
    if (!(kind & OPEN) || (descriptor > 2 && !(kind & (PIPE | DEVICE)))) return;
    const held = viewOf(base, position - base);
    const bytes = kind & TEXT ? translate(held, entry.readUInt8(ENTRY.textMode)) : held;
    WriteFile(Number(entry.readBigInt64LE(ENTRY.handle)), bytes, bytes.length, new Uint32Array(1), null);
    file.writeBigInt64LE(BigInt(base), FILE.position);
    file.writeInt32LE(0, FILE.count);
  }

  #takeReadAhead(): Buffer | undefined {
    const file = viewOf(this.file(0), FILE.size);
    const length = file.readInt32LE(FILE.count);
    const unread =
      length > 0 ? Buffer.from(viewOf(readWord(this.file(0) + FILE.position), length)) : undefined;
    file.writeInt32LE(0, FILE.count);
    file.writeInt32LE(file.readInt32LE(FILE.flags) & ~(AT_END | IN_ERROR | AT_CTRL_Z), FILE.flags);
    return unread;
  }

  #putBackReadAhead(bytes: Buffer): void {
    const file = viewOf(this.file(0), FILE.size);
    const base = file.readBigInt64LE(FILE.base);
    if (base === 0n) return;
    bytes.copy(viewOf(Number(base), bytes.length));
    file.writeBigInt64LE(base, FILE.position);
    file.writeInt32LE(bytes.length, FILE.count);
  }
}

/** What `_write` does in text mode. In both wide modes the buffer holds UTF-16. */
function translate(bytes: Buffer, textMode: number): Buffer {
  const held = textMode === ANSI ? 'latin1' : 'utf16le';
  return Buffer.from(bytes.toString(held).replaceAll('\n', '\r\n'), textMode === UTF_8 ? 'utf8' : held);
}
