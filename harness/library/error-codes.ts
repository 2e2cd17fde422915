import { show } from '../base/options/rules';
import type { Backend } from './backend';

/** `lib.errno` and `lib.lastError`. */
export function errorCode(backend: Backend, which: 'errno' | 'lastError', value: unknown): number {
  if (value !== undefined) {
    const isCode = typeof value === 'number' && [value | 0, which === 'errno' || value >>> 0].includes(value);
    if (!isCode) throw new TypeError(`lib.${which} takes a whole number of 32 bits, not ${show(value)}.`);
    backend.operate('setErrorCode', [which, value]);
  }
  const code = backend.errorCodes()[which];
  if (code !== undefined) return code;
  throw new Error(
    'On Windows, `errno` is out of reach after an async call, and in a DLL with a C runtime of its own (/MT). ' +
      'Use lib.lastError(), make the call synchronously, or export a function that returns it.',
  );
}
