import { randomUUID } from 'node:crypto';
import type { Pointer } from '../bind';
import type { Handle } from '../platform';
import { bind, INVALID_HANDLE, systemError } from './kernel32';

export const CAPACITY = 1024 * 1024;
export const FILE_FLAG_OVERLAPPED = 0x40000000;
export const FILE_READ_ATTRIBUTES = 0x80;
export const [PIPE_ACCESS_INBOUND, PIPE_ACCESS_DUPLEX] = [1, 3];
const PIPE_REJECT_REMOTE_CLIENTS = 8;

const CreateNamedPipe = bind<[string, number, number, number, number, number, number, Pointer]>(
  'intptr_t CreateNamedPipeW(str16, uint32_t, uint32_t, uint32_t, uint32_t, uint32_t, uint32_t, void *)',
);
const SetNamedPipeHandleState = bind<[Handle, Uint32Array, null, null]>(
  'int SetNamedPipeHandleState(intptr_t, void *, void *, void *)',
);

/** `CreatePipe` makes the same kind of pipe, but with no way to wait on it. */
export function createServer(mode: number): { server: Handle; name: string } {
  const name = `\\\\.\\pipe\\jest-native-console-${randomUUID()}`;
  const server = CreateNamedPipe(name, mode, PIPE_REJECT_REMOTE_CLIENTS, 1, CAPACITY, CAPACITY, 0, null);
  if (server === INVALID_HANDLE) throw systemError('create a pipe');
  return { server, name };
}

export function setBlocking(pipeEnd: Handle, isBlocking: boolean): void {
  if (!SetNamedPipeHandleState(pipeEnd, Uint32Array.of(isBlocking ? 0 : 1), null, null)) {
    throw systemError('set the mode of a pipe');
  }
}

export const PeekNamedPipe = bind<[Handle, Pointer, number, Uint32Array | null, Uint32Array | null, null]>(
  'int PeekNamedPipe(intptr_t, void *, uint32_t, void *, void *, void *)',
);
