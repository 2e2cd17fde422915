import koffi from 'koffi';
import { ftruncateSync } from 'node:fs';
import { constants } from 'node:os';
import { optional, viewOf, type Pointer } from '../bind';
import type { Memory } from '../platform';
import { bind, isMac, mprotect, PAGE_SIZE, systemError } from './libc';

const [PROT_READ_WRITE, MAP_SHARED, MAP_FAILED, MADV_HUGEPAGE] = [3, 1, -1, 14];
const MAP_PRIVATE_ANONYMOUS = 2 | (isMac ? 0x1000 : 0x20);
const [MREMAP_MAYMOVE, MREMAP_FIXED] = [1, 2];
const [PROT_READ_EXECUTE, MS_ASYNC] = [5, 1];
const [SYS_FUTEX, FUTEX_WAIT_PRIVATE] = [process.arch === 'x64' ? 202 : 98, 128];
const [RARE_WORD, NO_TIME] = [0x5bd1e995, Buffer.alloc(16)];
const HUGE_PAGE = 2 * 1024 * 1024;
const LARGE = 2 * HUGE_PAGE;

const copy = bind<[Pointer, Pointer, number], undefined>('void memmove(void *, const void *, size_t)');
const madvise = bind<[number, number, number]>('int madvise(uintptr_t, size_t, int)');
const msync = bind<[number, number, number]>('int msync(uintptr_t, size_t, int)');
const futex = bind<[number, number, number, number, Buffer]>(
  'long syscall(long, uintptr_t, long, long, void *)',
);
const munmap = bind<[number, number]>('int munmap(uintptr_t, size_t)');
const mmap = bind<[null, number, number, number, number, number]>(
  'intptr_t mmap(void *, size_t, int, int, int, int64_t)',
);
/** Linux moves pages to another address without copying them. */
const mremap = optional(() =>
  bind<[from: number, oldSize: number, size: number, flags: number, to: number]>(
    'intptr_t mremap(uintptr_t, size_t, size_t, int, uintptr_t)',
  ),
);

export const memory: Memory = {
  grow(address, oldSize, size) {
    const remaps = mremap !== undefined && address !== 0;
    const grown = remaps
      ? mremap(address, oldSize, size, MREMAP_MAYMOVE, 0)
      : mmap(null, size, PROT_READ_WRITE, MAP_PRIVATE_ANONYMOUS, -1, 0);
    if (grown === MAP_FAILED) return 0;
    if (!remaps && address !== 0) {
      copy(grown, address, oldSize);
      munmap(address, oldSize);
    }
    // Touching fresh memory page by page is most of what large output costs.
    if (size > LARGE && !isMac) madvise(grown, size, MADV_HUGEPAGE);
    return grown;
  },
  release(address, size, length) {
    const moved = length > LARGE ? moveIntoBuffer(address, size, length) : undefined;
    if (moved) return moved;
    const bytes = Buffer.allocUnsafe(length);
    copy(bytes, address, length);
    munmap(address, size);
    return bytes;
  },
  copy,
  view: viewOf,
  isReadable(address) {
    if (isMac) return msync(address - (address % PAGE_SIZE), 1, MS_ASYNC) === 0;
    // The kernel reads the word for this wait of no time. `msync` would not notice a page that is protected.
    return (
      futex(SYS_FUTEX, address, FUTEX_WAIT_PRIVATE, RARE_WORD, NO_TIME) === 0 ||
      koffi.errno() !== constants.errno.EFAULT
    );
  },
  makeExecutable(code) {
    const address = memory.grow(0, 0, code.length);
    if (address === 0) return undefined;
    copy(address, code, code.length);
    if (mprotect(address, code.length, PROT_READ_EXECUTE) !== 0) return undefined;
    // Linux does this itself.
    if (isMac) bind<[number, number]>('void sys_icache_invalidate(uintptr_t, size_t)')(address, code.length);
    return address;
  },
  createFile(size) {
    const closeOnExec = 1;
    const descriptor =
      optional(() => bind<[string, number]>('int memfd_create(const char *, unsigned int)'))?.(
        'jest-native-console',
        closeOnExec,
      ) ?? -1;
    if (descriptor < 0) return undefined;
    ftruncateSync(descriptor, size);
    return descriptor;
  },
  mapFile(descriptor, size) {
    const address = mmap(null, size, PROT_READ_WRITE, MAP_SHARED, descriptor, 0);
    if (address === MAP_FAILED) throw systemError('map a temporary file');
    return address;
  },
};

/** Puts the pages in place of whole pages of a new buffer, so that the garbage collector owns them. */
function moveIntoBuffer(address: number, size: number, length: number): Buffer | undefined {
  if (!mremap) return undefined;
  const holder = Buffer.allocUnsafeSlow(length + 2 * HUGE_PAGE);
  const start = Number(koffi.address(holder));
  // Huge pages stay whole only if they keep their alignment.
  const offset = (((address - start) % HUGE_PAGE) + HUGE_PAGE) % HUGE_PAGE;
  const moved = mremap(address, size, length, MREMAP_MAYMOVE | MREMAP_FIXED, start + offset);
  return moved === MAP_FAILED ? undefined : holder.subarray(offset, offset + length);
}
