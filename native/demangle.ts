import { dirname, join } from 'node:path';
import koffi from 'koffi';
import { binder, optional, readText } from './bind';

const RUNTIMES: Partial<Record<string, string>> = { darwin: 'libc++abi.dylib', win32: 'libstdc++-6.dll' };
const RUNTIME = RUNTIMES[process.platform] ?? 'libstdc++.so.6';

type Demangler = (symbol: string) => string | undefined;

let itanium: Demangler | undefined;
let microsoft: Demangler | undefined;

/**
 * A C++ symbol as its source has it, or `undefined`. On Windows, the names of GCC and Clang need MinGW's C++ runtime,
 * which is also looked for beside `library`.
 */
export function demangle(symbol: string, library = ''): string | undefined {
  if (symbol.startsWith('?')) return (microsoft ??= optional(loadMicrosoft))?.(symbol);
  if (!symbol.startsWith('_Z')) return undefined;
  itanium ??=
    optional(() => loadItanium(RUNTIME)) ?? optional(() => loadItanium(join(dirname(library), RUNTIME)));
  return itanium?.(symbol);
}

function loadItanium(path: string): Demangler {
  const bind = binder(koffi.load(path));
  const convert = bind<[string, null, null, Int32Array]>(
    'uintptr_t __cxa_demangle(const char *, void *, void *, void *)',
  );
  // A DLL does not lead to the `free` of its C runtime, so there the few bytes stay.
  const free = optional(() => bind<[number]>('void free(uintptr_t)'));
  return (symbol) => {
    const address = convert(symbol, null, null, new Int32Array(1));
    const text = address ? readText(address) : undefined;
    free?.(address);
    return text;
  };
}

function loadMicrosoft(): Demangler {
  const convert = binder(koffi.load('dbghelp.dll'))<[string, Buffer, number, number]>(
    'uint32_t UnDecorateSymbolName(const char *, void *, uint32_t, uint32_t)',
  );
  const WITHOUT_KEYWORDS = 2;
  return (symbol) => {
    const text = Buffer.alloc(4096);
    return text.toString('latin1', 0, convert(symbol, text, text.length, WITHOUT_KEYWORDS)) || undefined;
  };
}
