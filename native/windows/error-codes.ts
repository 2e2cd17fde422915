import koffi from 'koffi';
import { binder, fieldsOf } from '../bind';
import type { ErrorCodes } from '../platform';
import { bind, CURRENT_THREAD, environmentBlockOf, GetLastError } from './kernel32';

const SetLastError = bind<[number], undefined>('void SetLastError(uint32_t)');

/** In a callback, any call through koffi would overwrite the last error. So there it is read in the thread's block. */
const LAST_ERROR = 0x68;
let lastErrorField: DataView | undefined;

/** All libraries share the last error, and those on one runtime its `errno`. */
let latestError = 0;
const errnos = new Map<string, { field: DataView; latest: number }>();

/** `runtime` is the name of the library's C runtime, unless that is linked statically. */
export function errorCodes(runtime: string | undefined): ErrorCodes {
  const errno = runtime === undefined ? undefined : errnoOf(runtime.toLowerCase());
  const block = lastErrorField ? undefined : environmentBlockOf(CURRENT_THREAD);
  if (block) lastErrorField = fieldsOf(block + LAST_ERROR, 4);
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
      codes.lastError = latestError = lastErrorField?.getUint32(0, true) ?? latestError;
      if (errno) codes.errno = errno.latest = errno.field.getInt32(0, true);
    },
    endCallback() {
      errno?.field.setInt32(0, errno.latest, true);
      lastErrorField?.setUint32(0, latestError, true);
    },
    set(which: 'errno' | 'lastError', value: number) {
      if (which === 'lastError') codes.lastError = latestError = value >>> 0;
      else if (errno) codes.errno = errno.latest = value;
    },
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
