import { isAbsolute } from 'node:path';
import { inspectBinary, platform } from '../../native';

export function explainFailure(path: string, message: string): string {
  const { loader, architecture } = platform();
  const reason = message.replace(/^Failed to load shared library: /, '');
  const file = isAbsolute(path) ? inspectBinary(path) : undefined;
  if (isAbsolute(path) && !file)
    return `The file is not a shared library, or is damaged (${reason}). Build it again.`;
  if (file && file.format !== loader.format) {
    return `It is in the ${file.format} format, and this system loads ${loader.format}. Build it for this system.`;
  }
  if (file?.architecture && file.architecture !== architecture) {
    const width = ['ia32', 'arm'].includes(file.architecture) ? '32-bit ' : '';
    return `Its architecture is ${width}${file.architecture}, and this Node is 64-bit ${architecture}. Build it for ${architecture}.`;
  }
  const dependency = loader.missingDependency(path, message);
  if (dependency) return `It depends on ${dependency}, which cannot be found. ${loader.dependencyAdvice}`;
  if (!/undefined symbol|symbol not found/i.test(reason)) return reason;
  return `${reason}. Link it with the library that has the symbol, or load that one first with { global: true }.`;
}
