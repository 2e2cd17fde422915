export type Koffi = typeof import('koffi').default;
export type { LibraryHandle } from 'koffi';

const KOFFI_FILE = /node_modules[\\/](?:@koromix[\\/]koffi-[^\\/]+|koffi)[\\/]/;

let current: Koffi | undefined;
/** Whether nothing but this package has used the addon behind `current`. */
let isOursAlone = false;

/** A koffi that shares its types with the one that the running test file gets from `require('koffi')`. */
export function userKoffi(): Koffi {
  if (current) return current;
  isOursAlone = loadedAddons().length === 0;
  current = require('koffi') as Koffi;
  for (const addon of loadedAddons()) {
    const exports: unknown = addon.exports;
    Object.defineProperty(addon, 'exports', {
      get: () => ((isOursAlone = false), exports),
      configurable: true,
    });
  }
  return current;
}

/**
 * Type names live in koffi's addon, which Node loads once for all test files, so the second file to
 * declare a name would fail. Loading the addon again gives a new set of names, and unlike `koffi.reset()`
 * leaves the functions of the earlier one working. Node never frees an addon, hence only when needed.
 */
export function renewKoffi(): void {
  if (isOursAlone) return;
  current = undefined;
  for (const file of loadedFiles()) Reflect.deleteProperty(require.cache, file);
}

function loadedFiles(): string[] {
  return Object.keys(require.cache).filter((file) => file.includes('koffi') && KOFFI_FILE.test(file));
}

function loadedAddons(): NodeJS.Module[] {
  return loadedFiles().flatMap((file) => (file.endsWith('.node') && require.cache[file]) || []);
}
