import type { NativeStreamHandles } from '../platform';
import { flushFiles } from './c-streams';
import { bind, fileno, systemError } from './libc';

const fopen = bind<[path: string, mode: string], bigint | null>('void *fopen(const char *, const char *)');
const fclose = bind<[file: bigint]>('int fclose(void *)');

export function openStream(path: string, direction: 'read' | 'write'): NativeStreamHandles {
  const file = fopen(path, direction === 'read' ? 're' : 'ae');
  if (file === null) throw systemError(`open ${path}`);
  const descriptor = fileno(file);
  return { file, descriptor, handle: descriptor, flush: flushFiles, close: () => fclose(file) };
}
