import koffi from 'koffi';
import { binder, optional, type Pointer } from '../bind';
import { CLOSED, WOULD_BLOCK, type Handle, type Pipes } from '../platform';
import { addressOfHandle, findLastingHandle, handleInOwner, lastingHandle, openAddress } from './addresses';
import { bind, CloseHandle, CreateEvent, GENERIC_WRITE, GetLastError, openExisting } from './kernel32';
import {
  CAPACITY,
  createServer,
  FILE_FLAG_OVERLAPPED,
  FILE_READ_ATTRIBUTES,
  PeekNamedPipe,
  PIPE_ACCESS_INBOUND,
  setBlocking,
} from './named-pipe';
import { isWine } from './wine-exceptions';

const ERROR_IO_PENDING = 997;
const MOST_WAIT_OBJECTS = 64;
/** A pipe that does not block takes a write whole or not at all, so it must be well below the capacity. */
const LARGEST_WRITE = 64 * 1024;
/** Handles past this value are not searched for copies of a pipe. */
const LAST_HANDLE = 0x2000;

type Transfer = [Handle, Pointer, number, Pointer, Pointer];
const ReadFile = bind<Transfer>('int ReadFile(intptr_t, void *, uint32_t, void *, void *)');
const WriteFile = bind<Transfer>('int WriteFile(intptr_t, const void *, uint32_t, void *, void *)');
const GetOverlappedResult = bind<[Handle, Buffer, Uint32Array, number]>(
  'int GetOverlappedResult(intptr_t, void *, void *, int)',
);
const CancelIoEx = bind<[Handle, Buffer]>('int CancelIoEx(intptr_t, void *)');
const WaitForMultipleObjects = bind<[number, Buffer, number, number]>(
  'uint32_t WaitForMultipleObjects(uint32_t, void *, int, uint32_t)',
);
const NtQueryObject = binder(koffi.load('ntdll.dll'))<[Handle, number, Buffer, number, null]>(
  'int NtQueryObject(intptr_t, int, void *, uint32_t, void *)',
);
// Not ntdll's own function: Wine reads six arguments of a system call, past the end of koffi's stack.
const CompareObjectHandles = optional(() =>
  binder(koffi.load('kernelbase.dll'))<[Handle, Handle]>('int CompareObjectHandles(intptr_t, intptr_t)'),
);

const count = new Uint32Array(1);
const overlappeds: Buffer[] = [];

export const pipes: Pipes = {
  capacity: CAPACITY,
  create() {
    const { server, name } = createServer(PIPE_ACCESS_INBOUND | FILE_FLAG_OVERLAPPED);
    const writer = openExisting(name, GENERIC_WRITE + FILE_READ_ATTRIBUTES);
    return { reader: server, readAddress: addressOfHandle(server), writeAddress: addressOfHandle(writer) };
  },
  destroy({ reader, writeAddress }) {
    CloseHandle(reader);
    CloseHandle(handleInOwner(writeAddress));
  },
  openReader: openAddress,
  openWriter(address) {
    const writer = openAddress(address);
    setBlocking(writer, false);
    return writer;
  },
  borrow: lastingHandle,
  giveBack: () => undefined,
  close: CloseHandle,
  read(reader, target, length) {
    if (!PeekNamedPipe(reader, null, 0, null, count, null)) return CLOSED;
    if (count[0] === 0) return WOULD_BLOCK;
    const overlapped = overlappedAt(0);
    const isStarted =
      ReadFile(reader, target, length, null, overlapped) || GetLastError() === ERROR_IO_PENDING;
    return isStarted && GetOverlappedResult(reader, overlapped, count, 1) ? (count[0] ?? 0) : CLOSED;
  },
  peek: isWine
    ? (reader, target, length) =>
        PeekNamedPipe(reader, target, length, count, null, null) ? (count[0] ?? 0) : CLOSED
    : undefined,
  write(writer, bytes) {
    return WriteFile(writer, bytes, Math.min(bytes.length, LARGEST_WRITE), count, null)
      ? (count[0] ?? 0)
      : CLOSED;
  },
  wait(readers, timeout) {
    // A read of no bytes completes when the pipe has some, and takes none.
    const pending: Handle[] = [];
    const watched = readers.slice(0, MOST_WAIT_OBJECTS);
    for (const reader of watched) {
      const isDone = ReadFile(reader, count, 0, null, overlappedAt(pending.length));
      if (isDone || GetLastError() !== ERROR_IO_PENDING) break;
      pending.push(reader);
    }
    let isReady = pending.length < watched.length;
    if (!isReady) {
      const events = Buffer.concat(pending.map((_, index) => overlappedAt(index).subarray(24)));
      const longest = readers.length > watched.length ? 10 : 0xffffffff;
      isReady =
        WaitForMultipleObjects(pending.length, events, 0, Math.min(Math.ceil(timeout), longest)) <
        pending.length;
    }
    pending.forEach((reader, index) => {
      CancelIoEx(reader, overlappedAt(index));
      GetOverlappedResult(reader, overlappedAt(index), count, 1);
    });
    return isReady;
  },
  countAllWriters({ writeAddress }) {
    const basicInformation = Buffer.alloc(56);
    NtQueryObject(handleInOwner(writeAddress), 0, basicInformation, basicInformation.length, null);
    return basicInformation.readUInt32LE(8);
  },
  countOwnWriters(address, searches) {
    const writer = findLastingHandle(address);
    if (writer === undefined) return parseInt(address) === process.pid ? 1 : 0;
    if (!CompareObjectHandles || !searches) return 1;
    let copies = 0;
    for (let handle = 4; handle <= Math.max(LAST_HANDLE, writer * 2); handle += 4) {
      if (CompareObjectHandles(handle, writer)) copies++;
    }
    return copies;
  },
  removeLeftovers: () => undefined,
  leavesFiles: false,
};

/** An OVERLAPPED structure with an event of its own, kept for the life of the thread. */
function overlappedAt(index: number): Buffer {
  let overlapped = overlappeds[index];
  if (!overlapped) {
    overlapped = Buffer.from(new ArrayBuffer(32));
    overlapped.writeBigInt64LE(BigInt(CreateEvent(null, 1, 0, null)), 24);
    overlappeds[index] = overlapped;
  }
  return overlapped;
}
