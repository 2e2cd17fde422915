import { readFileSync } from 'node:fs';
import { optional, writeWord } from '../bind';
import { mprotect, PAGE_SIZE } from './libc';

export interface Mapping {
  readonly start: number;
  readonly end: number;
  readonly access: string;
  readonly path: string;
}

/** The files that are mapped into this process, on Linux. */
function mappedFiles(): Mapping[] {
  return allMappings().filter(({ path }) => path.startsWith('/'));
}

export function allMappings(): Mapping[] {
  const text = optional(() => readFileSync('/proc/self/maps', 'utf8')) ?? '';
  return [...text.matchAll(/^(\w+)-(\w+) (\S+) \S+ \S+ \S+ *(.*)$/gm)].map(
    ([, start = '', end = '', access = '', path = '']) => ({
      start: parseInt(start, 16),
      end: parseInt(end, 16),
      access,
      path,
    }),
  );
}

/** Returns a function that lists the mappings of the files that have been loaded since this call. */
export function watchMappings(): () => Mapping[] {
  const earlier = new Set(mappedFiles().map(({ path }) => path));
  return () => mappedFiles().filter(({ path }) => !earlier.has(path));
}

/** Writes into one of the loader's tables. Returns whether it could. */
export function overwriteWord(address: number, value: number, mappings: readonly Mapping[]): boolean {
  return whileWritable(address, 8, mappings, () => writeWord(address, value));
}

export function whileWritable(
  address: number,
  size: number,
  mappings: readonly Mapping[],
  write: () => void,
): boolean {
  const [READ, WRITE, EXECUTE] = [1, 2, 4];
  const access = mappings.find(({ start, end }) => start <= address && address + size <= end)?.access;
  if (!access) return false;
  const page = address - (address % PAGE_SIZE);
  const [isWritable, usual] = [access.includes('w'), READ | (access.includes('x') ? EXECUTE : 0)];
  if (!isWritable && mprotect(page, address + size - page, usual | WRITE) !== 0) return false;
  write();
  if (!isWritable) mprotect(page, address + size - page, usual);
  return true;
}
