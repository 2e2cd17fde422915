export type Koffi = typeof import('koffi').default;
export type { LibraryHandle } from 'koffi';

const KOFFI_FILE = /node_modules[\\/](?:@koromix[\\/]koffi-[^\\/]+|koffi)[\\/]/;

/** As much as the main thread of a C program has on Linux. */
export const DEFAULT_STACK_SIZE = 8 * 1024 * 1024;

let current: Koffi | undefined;
/** Whether nothing but this package has used the addon behind `current`. */
let isOursAlone = false;

/** A koffi that shares its types with the one that the running test file gets from `require('koffi')`. */
export function userKoffi(): Koffi {
  if (current) return current;
  isOursAlone = loadedAddons().length === 0;
  current = require('koffi') as Koffi;
  try {
    current.config({ sync_stack_size: DEFAULT_STACK_SIZE, async_stack_size: DEFAULT_STACK_SIZE });
  } catch {
    // The test file has loaded a library with it. The loader enlarges the stacks in another way.
  }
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
