// Go, a JVM, .NET and many others ask which handler a signal has, and end differently if there is one. So ours steps
// aside for good, just before a library asks about that signal. For that, the C library's table of symbols is made to
// lead to routines of ours, which then go on to the real functions.
import koffi from 'koffi';
import { addressOf, optional, readWord, viewOf } from '../../bind';
import { bind, malloc } from '../libc';
import { allMappings, overwriteWord } from '../mappings';
import { ARGUMENTS, call, ifSame, jump, RESULT, routine, type Step } from '../routines/routine';

/** Their other names are found by address. */
const FUNCTIONS = ['sigaction', 'signal', 'sysv_signal', 'sigset'];
const [RTLD_DL_SYMENT, SYMBOL_VALUE, SIGNAL_SET_SIZE] = [1, 8, 128];

/** Returns whether handlers for `signals` will be hidden. `onTaken` runs as one is removed. */
export function hideHandlers(signals: readonly number[], onTaken: Step): boolean {
  const [signal] = ARGUMENTS;
  const ours = malloc(SIGNAL_SET_SIZE);
  viewOf(ours, SIGNAL_SET_SIZE)
    .fill(0)
    .writeBigUInt64LE(signals.reduce((set, member) => set | (1n << BigInt(member - 1)), 0n));
  const libc = koffi.load('libc.so.6');
  const targets = FUNCTIONS.map((name) => addressOf(libc, name));
  const defaultAction = malloc(256);
  viewOf(defaultAction, 256).fill(0);
  const stepAside = [
    call('sigismember', ours, signal),
    ifSame(
      RESULT,
      1,
      32,
      call('sigdelset', ours, signal),
      call(addressOf(libc, 'sigaction'), signal, defaultAction, 0),
      onTaken,
    ),
  ];
  const mappings = allMappings();
  return targets.every((target) => {
    const detour = routine(...stepAside, jump(target, ...ARGUMENTS));
    let count = 0;
    for (let entry; detour && (entry = symbolAt(target)); count++) {
      const value = entry + SYMBOL_VALUE;
      if (!overwriteWord(value, readWord(value) + detour - target, mappings)) return false;
    }
    return count > 0;
  });
}

/** The entry of a symbol that still has this very address. */
function symbolAt(address: number): number | undefined {
  const [information, entry] = [new BigUint64Array(4), new BigUint64Array(1)];
  const find = optional(() =>
    bind<[number, BigUint64Array, BigUint64Array, number]>('int dladdr1(uintptr_t, void *, void *, int)'),
  );
  const isFound = find?.(address, information, entry, RTLD_DL_SYMENT) && Number(information[3]) === address;
  return isFound ? Number(entry[0]) : undefined;
}
