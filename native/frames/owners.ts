// Whose code a frame is.
import { basename } from 'node:path';
import type { NativeFrame } from '../platform';

const SYSTEM_MODULE = new RegExp(
  String.raw`^(?:ld-linux.*|lib(?:c|m|dl|pthread|gcc_s|stdc\+\+|c\+\+(?:abi)?|unwind|(?:a|t|l|ub)san|clang_rt\..*)\.so.*` +
    String.raw`|(?:ntdll|kernel32|kernelbase|ucrtbased?|msvc[rp]\w+|vcruntime\w+|libstdc\+\+-6|libgcc_s_.*|libwinpthread-1)\.dll)$`,
  'i',
);
/** The headers and sources of the standard libraries of C, C++ and Rust, which are compiled into the user's module. */
const SYSTEM_FILE =
  /^\/(?:usr\/(?:include|lib)|rustc)\/|[\\/]include[\\/]c\+\+[\\/]|mingw\w*[\\/]include[\\/]|[\\/](?:MSVC|Windows Kits|vctools)[\\/]/;

export function isKoffi(module: string): boolean {
  return basename(module) === 'koffi.node';
}

/** The loader gives the program itself no name. */
export function isNode(module: string): boolean {
  return module === '' || module === process.execPath || /^(?:libnode\.|linux-vdso\.)/.test(basename(module));
}

/** The templates through which `lib.cpp` calls. */
export function isGlue({ file, function: name }: NativeFrame): boolean {
  return file === undefined
    ? /jest_native_console(?:::|_call)/.test(name ?? '')
    : file.endsWith('jest-native-console.hpp');
}

export function isSystemCode(module: string, file = ''): boolean {
  return SYSTEM_MODULE.test(basename(module)) || SYSTEM_FILE.test(file);
}
