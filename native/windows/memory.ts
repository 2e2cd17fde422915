import koffi from 'koffi';
import { binder, viewOf, type Pointer } from '../bind';
import type { Handle, Memory } from '../platform';
import { bind, CloseHandle, handleOfNodeDescriptor, systemError } from './kernel32';

const [PAGE_READWRITE, FILE_MAP_WRITE] = [4, 2];
const CreateFileMapping = bind<[Handle, null, number, number, number, null]>(
  'intptr_t CreateFileMappingW(intptr_t, void *, uint32_t, uint32_t, uint32_t, void *)',
);
const MapViewOfFile = bind<[Handle, number, number, number, number]>(
  'uintptr_t MapViewOfFile(intptr_t, uint32_t, uint32_t, uint32_t, size_t)',
);
const bindRuntime = binder(koffi.load('msvcrt.dll'));
const realloc = bindRuntime<[Pointer, number]>('uintptr_t realloc(void *, size_t)');
const free = bindRuntime<[Pointer], undefined>('void free(void *)');
const copy = bindRuntime<[Pointer, Pointer, number], undefined>('void memmove(void *, const void *, size_t)');

export const memory: Memory = {
  grow: (address, _oldSize, size) => realloc(address, size),
  release(address, _size, length) {
    const bytes = Buffer.allocUnsafe(length);
    copy(bytes, address, length);
    free(address);
    return bytes;
  },
  copy,
  view: viewOf,
  createFile: () => undefined,
  mapFile(descriptor, size) {
    const mapping = CreateFileMapping(
      handleOfNodeDescriptor(descriptor),
      null,
      PAGE_READWRITE,
      0,
      size,
      null,
    );
    const address = MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, size);
    if (address === 0) throw systemError('map a temporary file');
    CloseHandle(mapping);
    return address;
  },
};
