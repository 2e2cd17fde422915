import koffi from 'koffi';
import { inspectBinary } from '../binary-file';
import type { NativeStreamHandles } from '../platform';
import { bindRuntime } from './c-runtime';
import { GENERIC_READ, GENERIC_WRITE, openExisting } from './kernel32';

const O_BINARY = 0x8000;

export function openStream(path: string, direction: 'read' | 'write', library: string): NativeStreamHandles {
  const c = bindRuntime(koffi.load(runtimeOf(library)));
  const handle = openExisting(path, direction === 'read' ? GENERIC_READ : GENERIC_WRITE);
  const descriptor = c.openHandle(handle, O_BINARY);
  const file = c.fdopen(descriptor, direction === 'read' ? 'rb' : 'wb');
  if (file === null) throw new Error(`Could not open ${path} as a C stream: too many are open. Close some.`);
  return { file, descriptor, handle, flush: () => c.fflush(null), close: () => c.fclose(file) };
}

/** A `FILE *` or a descriptor means something only to the runtime that made it. */
function runtimeOf(library: string): string {
  const names = [library, ...(inspectBinary(library)?.imports.keys() ?? [])];
  return names.find((name) => /^(?:msvcr(?:t|\d+d?)|ucrtbased?)\.dll$/i.test(name)) ?? 'ucrtbase.dll';
}
