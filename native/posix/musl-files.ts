// musl's `fflush(NULL)` waits for the lock of every stream, also one that a thread is blocked reading. Its list of streams
// may only be walked under a lock that nothing exports, but `fflush(NULL)` holds that one while it writes. So a stream of
// ours at the head of the list does the walk from its write function, and then leads `fflush` to a dead end.
import koffi from 'koffi';
import { readWord, viewOf, writeWord, type Pointer } from '../bind';
import { bind, fflush, malloc } from './libc';

/** Offsets in musl's `FILE`, which have not changed since 1.1. */
const [PREVIOUS, NEXT, DESCRIPTOR, LOCK, SIZE] = [104, 112, 120, 140, 232];

export interface MuslFiles {
  flushOpenedFiles(): void;
  bufferSize(file: Pointer): number;
  isLineBuffered(file: Pointer): number;
  countReadAhead(file: Pointer): number;
}

/** Throws on another C library. */
export function bindMuslFiles(stderr: number): MuslFiles | undefined {
  const countReadAhead = bind<[Pointer]>('size_t __freadahead(void *)');
  if (viewOf(stderr, SIZE).readInt32LE(DESCRIPTOR) !== 2) return undefined;
  return {
    flushOpenedFiles: createFlusher(),
    bufferSize: bind<[Pointer]>('size_t __fbufsize(void *)'),
    isLineBuffered: bind<[Pointer]>('int __flbf(void *)'),
    countReadAhead,
  };
}

function createFlusher(): () => void {
  const pending = bind<[Pointer]>('size_t __fpending(void *)');
  const fputc = bind<[number, Pointer]>('int fputc(int, void *)');
  const fclose = bind<[Pointer]>('int fclose(void *)');
  const purge = bind<[Pointer]>('int __fpurge(void *)');
  const functions = koffi.struct({ read: 'void *', write: 'void *', seek: 'void *', close: 'void *' });
  const fopencookie = koffi.load(null).func('fopencookie', 'uintptr_t', ['void *', 'str', functions]);
  const deadEnd = malloc(SIZE);
  let [head, rest] = [0, 0];

  // Runs for `head`, and then for its copy `deadEnd`.
  const onWrite = (_cookie: unknown, _bytes: unknown, count: number) => {
    if (count === 0) return 0;
    const isSecond = readWord(head + NEXT) === deadEnd;
    if (!isSecond) rest = readWord(head + NEXT);
    for (let file = isSecond ? 0 : rest; file !== 0; file = readWord(file + NEXT)) {
      if (pending(file) > 0) fflush(file);
    }
    writeWord(head + NEXT, isSecond ? rest : deadEnd);
    return count;
  };
  const type = koffi.pointer(koffi.proto('intptr_t', ['void *', 'void *', 'size_t']));
  // The first callback opens a handle, for which no test should be blamed.
  koffi.unregister(koffi.register(onWrite, type));

  return () => {
    // A callback remembers koffi's stack, which may have been replaced since the last time.
    const write = koffi.register(onWrite, type);
    for (let isDone = false; !isDone; fclose(head)) {
      head = fopencookie(null, 'w', { read: null, write, seek: null, close: null }) as number;
      if (head === 0) break;
      fputc(0, head);
      const copy = viewOf(deadEnd, SIZE);
      viewOf(head, SIZE).copy(copy);
      copy.fill(0, NEXT, NEXT + 8).writeInt32LE(-1, LOCK);
      const hasOthers = readWord(head + NEXT) !== 0;
      // Another thread may have opened a stream in front of ours.
      isDone = readWord(head + PREVIOUS) === 0;
      if (isDone && hasOthers) fflush(null);
      purge(head);
    }
    koffi.unregister(write);
  };
}
