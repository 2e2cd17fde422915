import koffi from 'koffi';
import type { NativeStreamHandles } from '../platform';
import { CloseHandle, GENERIC_READ, GENERIC_WRITE, openExisting } from './kernel32';
import { bindRuntime } from './runtimes/c-functions';
import { sharedRuntimeOf } from './runtimes/library-runtime';

const O_BINARY = 0x8000;

export function openStream(path: string, direction: 'read' | 'write', library: string): NativeStreamHandles {
  const handle = openExisting(path, direction === 'read' ? GENERIC_READ : GENERIC_WRITE);
  // A `FILE *` or a descriptor means something only to the runtime that made it.
  const runtime = sharedRuntimeOf(library);
  if (!runtime) return { handle, flush: () => undefined, close: () => CloseHandle(handle) };
  const c = bindRuntime(koffi.load(runtime));
  const descriptor = c.openHandle(handle, O_BINARY);
  const file = c.fdopen(descriptor, direction === 'read' ? 'rb' : 'wb');
  if (file === null) throw new Error(`Could not open ${path} as a C stream: too many are open. Close some.`);
  return { file, descriptor, handle, flush: () => c.fflush(null), close: () => c.fclose(file) };
}
