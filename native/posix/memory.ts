import { viewOf, type Pointer } from '../bind';
import type { Memory } from '../platform';
import { bind, systemError } from './libc';

const [PROT_READ_WRITE, MAP_SHARED] = [3, 1];
const mmap = bind<[null, number, number, number, number, number]>(
  'intptr_t mmap(void *, size_t, int, int, int, int64_t)',
);

export const memory: Memory = {
  resize: bind<[Pointer, number]>('uintptr_t realloc(void *, size_t)'),
  copy: bind<[Pointer, Pointer, number], undefined>('void memmove(void *, const void *, size_t)'),
  view: viewOf,
  mapFile(descriptor, size) {
    const address = mmap(null, size, PROT_READ_WRITE, MAP_SHARED, descriptor, 0);
    if (address === -1) throw systemError('map a temporary file');
    return address;
  },
};
