import { isAbsolute } from 'node:path';
import { demangle, inspectBinary, platform } from '../../native';
import { shorten } from '../base/text/excerpt';
import { nearNames } from '../base/text/near-names';
import { visible } from '../base/text/visible';

export const BUILD_SHARED =
  'Only a shared library can be loaded: with CMake, configure with -DBUILD_SHARED_LIBS=ON. compile() makes one of an archive.';

const IS_MANAGED = 'It is a .NET assembly. Load it with loadAssembly.';

export function loadError(path: string, reason: string, cause?: Error): Error {
  // Runners print a cause too.
  if (cause) Object.assign(cause, { message: visible(cause.message), stack: visible(cause.stack ?? '') });
  return new Error(visible(`Cannot load the library ${path}. ${reason}`), cause && { cause });
}

export function explainMissingSymbol(path: string, name: string): string {
  const {
    exported = [],
    hidden = [],
    bareOrdinals = [],
    isManaged = false,
  } = (isAbsolute(path) && inspectBinary(path, true)) || {};
  const [candidates, [nearest]] = [cxxCandidates(path, name, exported), nearNames(name, exported)];
  const start = `${path} does not export '${name}'.`;
  if (isManaged) return `${start} ${IS_MANAGED}`;
  if (candidates.length > 0) {
    return (
      `${start} It has these C++ names:\n\n${candidates.join('\n')}\n\n` +
      'Declare the function with extern "C", or call it from one that is, built with compile(). ' +
      'A mangled name itself serves only for a function that is no member, and that takes and returns C types.'
    );
  }
  if (hidden.includes(name)) {
    return `${start} It has that symbol, but hidden: give it __attribute__((visibility("default"))), and do not make it static.`;
  }
  if (nearest) return `${start} Did you mean '${nearest}'?`;
  if (bareOrdinals.length > 0) {
    return (
      `${start} It has exports with an ordinal and no name: ${shorten(bareOrdinals.join(', '))}. If this is one of them, ` +
      `take its ordinal from the DLL's .def file, and declare it as in lib.func(${bareOrdinals[0]}, 'void', ['int']).`
    );
  }
  const exporting =
    platform().loader.format === 'PE'
      ? "a DLL needs __declspec(dllexport), or CMake's WINDOWS_EXPORT_ALL_SYMBOLS"
      : 'the symbol must not be hidden';
  return `${start} Check the spelling. C++ code needs extern "C", and ${exporting}.`;
}

/** The functions and variables of that name, and the members of a class or namespace of that name. */
function cxxCandidates(path: string, name: string, exported: readonly string[]): string[] {
  // The forms of GCC and Clang without their tables and guards, and of MSVC.
  const mentionsName = (symbol: string) =>
    /^_Z[^TG]/.test(symbol)
      ? symbol.includes(`${name.length}${name}`)
      : symbol.startsWith('?') && symbol.includes(`${name}@`);
  const lines = exported.filter(mentionsName).flatMap((symbol) => {
    const text = demangle(symbol, path);
    if (text === undefined) return `  ${symbol}`;
    return text.replace(/\(.*/, '').split(/\W+/).includes(name) ? `  ${text}    ${symbol}` : [];
  });
  return lines.sort();
}

export function explainFailure(path: string, message: string): string {
  const { loader, architecture } = platform();
  const reason = message.replace(/^Failed to load shared library: /, '');
  const file = isAbsolute(path) ? inspectBinary(path) : undefined;
  if (/\.(?:a|lib)$/i.test(path)) return `It is a static archive or an import library. ${BUILD_SHARED}`;
  if (isAbsolute(path) && !file)
    return `The file is not a shared library, or is damaged (${reason}). Build it again.`;
  if (file?.isManaged) return IS_MANAGED;
  if (file && file.format !== loader.format) {
    return `It is in the ${file.format} format, and this system loads ${loader.format}. Build it for this system.`;
  }
  if (file?.architecture && file.architecture !== architecture) {
    const width = ['ia32', 'arm'].includes(file.architecture) ? '32-bit ' : '';
    return `Its architecture is ${width}${file.architecture}, and this Node is 64-bit ${architecture}. Build it for ${architecture}.`;
  }
  const dependency = loader.missingDependency(path, message);
  if (dependency) return `It depends on ${dependency}, which cannot be found. ${loader.dependencyAdvice}`;
  const remedy = loader.remedyFor?.(message);
  if (remedy) return `${reason}. ${remedy}`;
  if (!/undefined symbol|symbol not found/i.test(reason)) return reason;
  const stubs = loader.format === 'ELF' ? 'LD_PRELOAD' : 'DYLD_INSERT_LIBRARIES';
  return (
    `${reason}. Link it with the library that has the symbol, or supply that one: load both in process, that one ` +
    `first and with { global: true }, or load this one with { isolated: true, env: { ${stubs}: thatFile } }.`
  );
}
