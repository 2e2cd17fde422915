import koffi from 'koffi';
import { viewOf, type Pointer } from '../bind';
import type { Memory } from '../platform';
import { bind, isMac, systemError } from './libc';

const [PROT_READ_WRITE, MAP_SHARED, MADV_HUGEPAGE] = [3, 1, 14];
const LARGE = 4 * 1024 * 1024;

const realloc = bind<[Pointer, number]>('uintptr_t realloc(void *, size_t)');
const madvise = bind<[number, number, number]>('int madvise(uintptr_t, size_t, int)');
const mmap = bind<[null, number, number, number, number, number]>(
  'intptr_t mmap(void *, size_t, int, int, int, int64_t)',
);
const pageSize = bind<[]>('int getpagesize()')();

export const memory: Memory = {
  resize(address, size) {
    const resized = realloc(address, size);
    if (resized !== 0 && size > LARGE) preferHugePages(resized, size);
    return resized;
  },
  allocate(size) {
    const bytes = Buffer.allocUnsafe(size);
    if (size > LARGE) preferHugePages(Number(koffi.address(bytes)), size);
    return bytes;
  },
  copy: bind<[Pointer, Pointer, number], undefined>('void memmove(void *, const void *, size_t)'),
  view: viewOf,
  mapFile(descriptor, size) {
    const address = mmap(null, size, PROT_READ_WRITE, MAP_SHARED, descriptor, 0);
    if (address === -1) throw systemError('map a temporary file');
    return address;
  },
};

/**
 * Touching fresh memory page by page is most of what large output costs. The advice covers every page of
 * the block, because a mapping that is split in two can no longer be grown without a copy.
 */
function preferHugePages(address: number, size: number): void {
  const offset = address % pageSize;
  if (!isMac) madvise(address - offset, size + offset + 16, MADV_HUGEPAGE);
}
