// The tables of symbols of loaded modules. This needs glibc.
import { optional, readWord } from '../../bind';
import { bind } from '../libc';
import { overwriteWord, type Mapping } from '../mappings';

const [RTLD_DL_SYMENT, SYMBOL_VALUE, SYMBOL_SIZE] = [1, 8, 16];

const findSymbol = optional(() =>
  bind<[number, BigUint64Array, BigUint64Array, number]>('int dladdr1(uintptr_t, void *, void *, int)'),
);

function symbolAt(address: number): number | undefined {
  const [information, entry] = [new BigUint64Array(4), new BigUint64Array(1)];
  const isFound =
    findSymbol?.(address, information, entry, RTLD_DL_SYMENT) && Number(information[3]) === address;
  return isFound ? Number(entry[0]) : undefined;
}

/** Of the function or the variable that starts there. */
export function sizeAt(address: number): number | undefined {
  const symbol = symbolAt(address);
  return symbol && readWord(symbol + SYMBOL_SIZE);
}

/** Whatever is linked from now on gets `to` for each name of `from`. Returns whether that could be done. */
export function redirectSymbol(from: number, to: number, mappings: readonly Mapping[]): boolean {
  let count = 0;
  for (let symbol; (symbol = symbolAt(from)); count++) {
    const value = symbol + SYMBOL_VALUE;
    if (!overwriteWord(value, readWord(value) + to - from, mappings)) return false;
  }
  return count > 0;
}
