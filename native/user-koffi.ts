import { createRequire } from 'node:module';

export type Koffi = typeof import('koffi').default;
export type { LibraryHandle, TypeObject } from 'koffi';

/** The koffi that the running test file gets from `require('koffi')`. */
export function userKoffi(): Koffi {
  return require('koffi') as Koffi;
}

/**
 * Type names live in koffi's addon, which Node loads once for all test files, so the second file
 * to declare a name would fail. Loading the addon again gives a new set of names, and unlike
 * `koffi.reset()` leaves the functions of the earlier one working.
 */
export function renewKoffi(): void {
  const { cache } = createRequire(__filename);
  for (const file in cache) {
    if (file.includes('koffi') && /node_modules[\\/](?:@koromix[\\/]koffi-[^\\/]+|koffi)[\\/]/.test(file)) {
      Reflect.deleteProperty(cache, file);
    }
  }
}
