import type { Address, Handle } from '../platform';
import { CloseHandle, duplicate, openProcess, setProtected, systemError } from './kernel32';

const PROCESS_DUP_HANDLE = 0x40;

/** Handles that serve as standard streams. They are never closed, because a DLL may have kept their value. */
const lastingHandles = new Map<Address, Handle>();
let serial = 0;

/** The serial number keeps an address from coming back when Windows reuses the handle's value. */
export function addressOfHandle(handle: Handle): Address {
  return `${process.pid}:${handle}:${serial++}`;
}

/** The handle's value in the process that made the address. */
export function handleInOwner(address: Address): Handle {
  return Number(address.split(':')[1]);
}

/** A new handle in this process. */
export function openAddress(address: Address): Handle {
  const owner = openProcess(parseInt(address), PROCESS_DUP_HANDLE);
  const handle = duplicate(handleInOwner(address), owner);
  const error = handle === undefined ? systemError('take over a pipe') : undefined;
  CloseHandle(owner);
  if (handle === undefined) throw error as Error;
  return handle;
}

export function lastingHandle(address: Address): Handle {
  let handle = lastingHandles.get(address);
  if (handle === undefined) {
    handle = parseInt(address) === process.pid ? handleInOwner(address) : openAddress(address);
    setProtected(handle, true);
    lastingHandles.set(address, handle);
  }
  return handle;
}

export function findLastingHandle(address: Address): Handle | undefined {
  return lastingHandles.get(address);
}
