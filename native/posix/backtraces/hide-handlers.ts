// Go, a JVM, .NET and many others ask which handler a signal has, and end differently if there is one. So ours steps
// aside for good, just before a library asks about that signal. For that, the C library's table of symbols is made to
// lead to routines of ours, which then go on to the real functions.
import koffi from 'koffi';
import { addressOf, viewOf } from '../../bind';
import { malloc } from '../libc';
import { redirectSymbol } from '../linking/redirect-symbol';
import { allMappings } from '../mappings';
import { ARGUMENTS, call, ifSame, jump, RESULT, routine, type Step } from '../routines';
import { toSignalSet } from '../signals';

/** Their other names are found by address. */
const FUNCTIONS = ['sigaction', 'signal', 'sysv_signal', 'sigset'];
const SIGNAL_SET_SIZE = 128;

/** Returns whether handlers for `signals` will be hidden. `onTaken` runs as one is removed. */
export function hideHandlers(signals: readonly number[], onTaken: Step): boolean {
  const [signal] = ARGUMENTS;
  const ours = malloc(SIGNAL_SET_SIZE);
  viewOf(ours, SIGNAL_SET_SIZE).fill(0).writeBigUInt64LE(toSignalSet(signals));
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
    return detour && redirectSymbol(target, detour, mappings);
  });
}
