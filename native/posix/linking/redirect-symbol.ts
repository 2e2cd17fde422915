import { optional, readWord } from '../../bind';
import { bind } from '../libc';
import { overwriteWord, type Mapping } from '../mappings';

const [RTLD_DL_SYMENT, SYMBOL_VALUE] = [1, 8];

const findSymbol = optional(() =>
  bind<[number, BigUint64Array, BigUint64Array, number]>('int dladdr1(uintptr_t, void *, void *, int)'),
);

/**
 * Edits a module's table of symbols, so that whatever is linked from now on gets `to` for each name of `from`. Returns
 * whether it could. This needs glibc.
 */
export function redirectSymbol(from: number, to: number, mappings: readonly Mapping[]): boolean {
  const [information, entry] = [new BigUint64Array(4), new BigUint64Array(1)];
  let count = 0;
  while (findSymbol?.(from, information, entry, RTLD_DL_SYMENT) && Number(information[3]) === from) {
    const value = Number(entry[0]) + SYMBOL_VALUE;
    if (!overwriteWord(value, readWord(value) + to - from, mappings)) return false;
    count++;
  }
  return count > 0;
}
