import koffi from 'koffi';
import { binder, type Pointer } from '../bind';
import type { Handle } from '../platform';

// Handles are declared as `intptr_t`, and BOOL and DWORD as `int` and `uint32_t`.
export const kernel32 = koffi.load('kernel32.dll');
export const bind = binder(kernel32);

/** As a code page. */
export const UTF_8 = 65001;
export const CURRENT_PROCESS = -1;
export const INVALID_HANDLE = -1;
export const GENERIC_READ = 0x80000000;
export const GENERIC_WRITE = 0x40000000;

export const CreateEvent = bind<[null, number, number, string | null]>(
  'intptr_t CreateEventW(void *, int, int, str16)',
);
export const AttachConsole = bind<[pid: number]>('int AttachConsole(uint32_t)');
export const CreateFileMapping = bind<[Handle, null, number, number, number, string | null]>(
  'intptr_t CreateFileMappingW(intptr_t, void *, uint32_t, uint32_t, uint32_t, str16)',
);
export const MapViewOfFile = bind<[Handle, number, number, number, number]>(
  'uintptr_t MapViewOfFile(intptr_t, uint32_t, uint32_t, uint32_t, size_t)',
);
export const FreeLibrary = bind<[Handle]>('int FreeLibrary(intptr_t)');
export const GetLastError = bind<[]>('uint32_t GetLastError()');
export const CloseHandle = bind<[Handle]>('int CloseHandle(intptr_t)');
export const GetModuleHandle = bind<[name: string]>('intptr_t GetModuleHandleW(str16)');
export const WaitForSingleObject = bind<[Handle, number]>('uint32_t WaitForSingleObject(intptr_t, uint32_t)');
export const GetConsoleMode = bind<[Handle, Uint32Array]>('int GetConsoleMode(intptr_t, void *)');
export const SetConsoleMode = bind<[Handle, number]>('int SetConsoleMode(intptr_t, uint32_t)');
export const GetStdHandle = bind<[which: number]>('intptr_t GetStdHandle(int)');
const OpenProcess = bind<[number, number, number]>('intptr_t OpenProcess(uint32_t, int, uint32_t)');
const SetHandleInformation = bind<[Handle, number, number]>(
  'int SetHandleInformation(intptr_t, uint32_t, uint32_t)',
);
const CreateFile = bind<[string, number, number, Pointer, number, number, Handle]>(
  'intptr_t CreateFileW(str16, uint32_t, uint32_t, void *, uint32_t, uint32_t, intptr_t)',
);
const DuplicateHandle = bind<[Handle, Handle, Handle, [Handle], number, number, number]>(
  'int DuplicateHandle(intptr_t, intptr_t, intptr_t, _Out_ intptr_t *, uint32_t, int, uint32_t)',
);

/** Node has a C runtime of its own, whose descriptors only these two exports reach. */
const bindNode = binder(koffi.load(null));
export const handleOfNodeDescriptor = bindNode<[descriptor: number]>('intptr_t uv_get_osfhandle(int)');
export const nodeDescriptorOfHandle = bindNode<[Handle]>('int uv_open_osfhandle(intptr_t)');

export function systemError(action: string): Error {
  return new Error(`Could not ${action}: Windows error ${GetLastError()}.`);
}

export function openExisting(path: string, access: number): Handle {
  const [shareAll, openExistingOnly] = [7, 3];
  const handle = CreateFile(path, access, shareAll, null, openExistingOnly, 0, 0);
  if (handle === INVALID_HANDLE) throw systemError(`open ${path}`);
  return handle;
}

export function openProcess(pid: number, access: number): Handle {
  const handle = OpenProcess(access, 0, pid);
  if (handle === 0) throw systemError(`open process ${pid}`);
  return handle;
}

/** A copy in this process that no child inherits; `undefined` if `handle` is none. */
export function duplicate(handle: Handle, owner: Handle = CURRENT_PROCESS): Handle | undefined {
  const copy: [Handle] = [0];
  const sameAccess = 2;
  return handle > 0 && DuplicateHandle(owner, handle, CURRENT_PROCESS, copy, 0, 0, sameAccess)
    ? copy[0]
    : undefined;
}

/** A protected handle survives `CloseHandle`, which a C runtime calls on the handle it replaces. */
export function setProtected(handle: Handle, isProtected: boolean): void {
  SetHandleInformation(handle, 2, isProtected ? 2 : 0);
}

export function setInheritable(handle: Handle, isInheritable: boolean): void {
  SetHandleInformation(handle, 1, isInheritable ? 1 : 0);
}

const VirtualQuery = bind<[number, Buffer, number]>('size_t VirtualQuery(uintptr_t, void *, size_t)');

/** Protections: read-write or copy-on-write, and the same two with code, as in a DLL that has unpacked itself. */
const WRITABLE = [4, 8, 0x40, 0x80];
const READABLE = [2, 0x20, ...WRITABLE];

export const isWritable = (address: number, length: number) => hasProtection(address, length, WRITABLE);
export const isReadable = (address: number) => hasProtection(address, 1, READABLE);

function hasProtection(address: number, length: number, wanted: number[]): boolean {
  const MEM_COMMIT = 0x1000;
  const region = Buffer.alloc(48);
  for (let at = address; at < address + length;) {
    if (VirtualQuery(at, region, region.length) === 0 || region.readUInt32LE(32) !== MEM_COMMIT) return false;
    if (!wanted.includes(region.readUInt32LE(36))) return false;
    at = Number(region.readBigUInt64LE(0) + region.readBigUInt64LE(24));
  }
  return true;
}

export const VirtualAlloc = bind<[null, number, number, number]>(
  'uintptr_t VirtualAlloc(void *, size_t, uint32_t, uint32_t)',
);
export const [COMMIT_AND_RESERVE, PAGE_READ_WRITE] = [0x3000, 4];

const queryThread = binder(koffi.load('ntdll.dll'))<[Handle, number, Buffer, number, null]>(
  'int NtQueryInformationThread(intptr_t, int, void *, uint32_t, void *)',
);
export const CURRENT_THREAD = -2;

/** The address of a thread's environment block, or 0. */
export function environmentBlockOf(thread: Handle): number {
  const information = Buffer.alloc(48);
  return queryThread(thread, 0, information, information.length, null) === 0
    ? Number(information.readBigUInt64LE(8))
    : 0;
}

/** The function with which a thread began, or 0. */
export function startAddressOf(thread: Handle): number {
  const [address, win32StartAddress] = [Buffer.alloc(8), 9];
  queryThread(thread, win32StartAddress, address, address.length, null);
  return Number(address.readBigUInt64LE());
}

export const VirtualProtect = bind<[number, number, number, Uint32Array]>(
  'int VirtualProtect(uintptr_t, size_t, uint32_t, void *)',
);
