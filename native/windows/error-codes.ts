import koffi from 'koffi';
import { binder, fieldsOf } from '../bind';
import type { ErrorCodes } from '../platform';
import { bind, GetLastError } from './kernel32';

const SetLastError = bind<[number], undefined>('void SetLastError(uint32_t)');

/** All libraries share the last error, and those on one runtime its `errno`. */
let latestError = 0;
const errnos = new Map<string, { field: DataView; latest: number }>();

/** `runtime` is the name of the library's C runtime, unless that is linked statically. */
export function errorCodes(runtime: string | undefined): ErrorCodes {
  const errno = runtime === undefined ? undefined : errnoOf(runtime.toLowerCase());
  const codes = {
    errno: errno && 0,
    lastError: 0,
    restore() {
      errno?.field.setInt32(0, errno.latest, true);
      SetLastError(latestError);
    },
    save(isAsync: boolean) {
      codes.lastError = latestError = GetLastError();
      // koffi brings the last error over from an async call's thread, but not another runtime's `errno`.
      codes.errno = errno && !isAsync ? (errno.latest = errno.field.getInt32(0, true)) : undefined;
    },
    beginCallback() {
      if (errno) codes.errno = errno.latest = errno.field.getInt32(0, true);
    },
    endCallback: () => errno?.field.setInt32(0, errno.latest, true),
  };
  return codes;
}

function errnoOf(runtime: string) {
  if (!errnos.has(runtime)) {
    errnos.set(runtime, {
      field: fieldsOf(binder(koffi.load(runtime))<[]>('uintptr_t _errno()')(), 4),
      latest: 0,
    });
  }
  return errnos.get(runtime);
}
