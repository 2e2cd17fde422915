import type { Platform } from './platform';
import { userKoffi } from './user-koffi';

export { inspectBinary } from './binaries/binary-file';
export type { BinaryFile } from './binaries/format';
export * from './clock';
export { COMPILER_TYPES, DATA_MODEL, STANDARD_TYPES } from './c-types';
export { dotnet } from './dotnet';
export { FloatMode } from './float-modes';
export { isGlue, isKoffi, isNode, isSystemCode } from './frames/owners';
export { optional } from './optional';
export * from './platform';
export { DEFAULT_STACK_SIZE, renewKoffi, userKoffi, type Koffi, type LibraryHandle } from './user-koffi';

/** See `demangle.ts`, which loads koffi. */
export function demangle(symbol: string, library?: string): string | undefined {
  platform();
  return (require('./demangle') as typeof import('./demangle')).demangle(symbol, library);
}

let loaded: Platform | undefined;

/** The side for this operating system. The first call loads koffi. */
export function platform(): Platform {
  if (loaded) return loaded;
  if (!['linux', 'darwin', 'win32'].includes(process.platform) || !['x64', 'arm64'].includes(process.arch)) {
    throw new Error(
      `jest-native-console runs on 64-bit Node for Linux, Windows and macOS, not on ${process.platform} ${process.arch}.`,
    );
  }
  // First, so that it can tell that no test file has loaded koffi.
  userKoffi();
  loaded =
    process.platform === 'win32'
      ? (require('./windows') as typeof import('./windows')).windows
      : (require('./posix') as typeof import('./posix')).posix;
  return loaded;
}
