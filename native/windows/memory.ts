import koffi from 'koffi';
import { binder, viewOf, type Pointer } from '../bind';
import type { Handle, Memory } from '../platform';
import {
  bind,
  CloseHandle,
  COMMIT_AND_RESERVE,
  CreateFileMapping,
  CURRENT_PROCESS,
  handleOfNodeDescriptor,
  isReadable,
  MapViewOfFile,
  systemError,
  VirtualAlloc,
  VirtualProtect,
} from './kernel32';

const [PAGE_READWRITE, PAGE_EXECUTE_READ, FILE_MAP_WRITE] = [4, 0x20, 2];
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
  isReadable,
  makeExecutable(code) {
    const address = VirtualAlloc(null, code.length, COMMIT_AND_RESERVE, PAGE_READWRITE);
    if (address === 0) return undefined;
    copy(address, code, code.length);
    bind<[Handle, number, number]>('int FlushInstructionCache(intptr_t, uintptr_t, size_t)')(
      CURRENT_PROCESS,
      address,
      code.length,
    );
    return VirtualProtect(address, code.length, PAGE_EXECUTE_READ, new Uint32Array(1)) ? address : undefined;
  },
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
