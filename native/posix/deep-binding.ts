import koffi from 'koffi';
import { addressOf, optional, viewOf, writeWord } from '../bind';
import { isGlibc } from './glibc-file';
import { globalScope, isMac, mprotect } from './libc';
import { watchMappings, type Mapping } from './mappings';
import { memory } from './memory';

/** Variables of which Node's executable may hold the live copy, with their libraries and sizes. */
const COPIED: readonly [library: string, symbol: string, size: number][] = [
  ['libc.so.6', '__environ', 8],
  ['libstdc++.so.6', '_ZSt4cout', 272],
  ['libstdc++.so.6', '_ZSt4cerr', 272],
  ['libstdc++.so.6', '_ZSt4clog', 272],
];
const [PROT_READ, PROT_READ_WRITE] = [1, 3];

/**
 * Loads with `RTLD_DEEPBIND`. That also binds the library to the originals of those variables, which were never
 * initialised. So they get the contents of the live copies for its constructors, and then it is pointed at the copies.
 */
export function loadDeeply<Result>(load: () => Result): Result {
  // macOS binds each symbol to the library that it was linked against, always.
  if (isMac) return load();
  if (!isGlibc)
    throw new Error('The option `deep` needs glibc. Link the dependency statically, with -Wl,-Bsymbolic.');
  const pairs = COPIED.flatMap(([library, symbol, size]) => {
    const [original, live] = [() => koffi.load(library), () => globalScope].map((scope) =>
      optional(() => addressOf(scope(), symbol)),
    );
    return original && live && original !== live ? [{ original, live, size }] : [];
  });
  for (const { original, live, size } of pairs) memory.copy(original, live, size);
  const loadedSince = watchMappings();
  const result = load();
  for (const mapping of loadedSince())
    for (const { original, live } of pairs) repoint(mapping, original, live);
  return result;
}

/** The loader has stored the address in a table that it then made read-only, or left writable. */
function repoint({ start, end, access }: Mapping, from: number, to: number): void {
  if (!/^r.-p/.test(access)) return;
  const [bytes, wanted] = [viewOf(start, end - start), Buffer.from(BigUint64Array.of(BigInt(from)).buffer)];
  for (let at = bytes.indexOf(wanted); at >= 0; at = bytes.indexOf(wanted, at + 1)) {
    if (at % 8 !== 0 || mprotect(start, end - start, PROT_READ_WRITE) !== 0) continue;
    writeWord(start + at, to);
    if (access[1] !== 'w') mprotect(start, end - start, PROT_READ);
  }
}
