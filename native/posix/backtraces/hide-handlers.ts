// Go, a JVM, .NET and many others ask which handler a signal has, and end differently if there is one. So ours steps
// aside for good, just before a library sets its own, and until then the library is told that there is none. For that, the C library's table of symbols is made to
// lead to routines of ours, which then go on to the real functions.
import koffi from 'koffi';
import { constants } from 'node:os';
import { addressOf, viewOf, writeWord } from '../../bind';
import { malloc } from '../libc';
import { redirectSymbol } from '../linking/symbols';
import { allMappings } from '../mappings';
import { ARGUMENTS, call, finishWith, ifSame, jump, RESULT, routine, type Step } from '../routines';
import { ACTION_SIZE, HANDLER_STACK_SIZE, toSignalSet } from '../signals';

/** Of `stack_t`. */
const [STACK_FLAGS, STACK_SIZE, SS_DISABLE] = [8, 16, 2];

/** Returns whether handlers for `signals` will be hidden. `onTaken` runs as one is removed. */
export function hideHandlers(signals: readonly number[], onTaken: Step): boolean {
  const [signal, action, earlierAction] = ARGUMENTS;
  const libc = koffi.load('libc.so.6');
  const real = (name: string) => addressOf(libc, name);
  const [ours, defaultAction, stack, noStack] = [zeroed(), zeroed(), zeroed(), zeroed()];
  writeWord(ours, Number(toSignalSet(signals)));
  writeWord(noStack + STACK_FLAGS, SS_DISABLE);

  const ifOurs = (...steps: Step[]) => [
    ...call('sigismember', ours, signal),
    ...ifSame(RESULT, 1, 32, ...steps),
  ];
  // Ours is known by its size. With it, a library's handler would survive an overflow that it does not in C.
  const dropStack = [
    ...call(real('sigaltstack'), 0, stack),
    ...ifSame({ at: stack + STACK_SIZE }, HANDLER_STACK_SIZE, 64, call(real('sigaltstack'), noStack, 0)),
  ];
  const stepAside = ifOurs(
    call('sigdelset', ours, signal),
    call(real('sigaction'), signal, defaultAction, 0),
    ifSame(signal, constants.signals.SIGSEGV, 32, dropStack),
    onTaken,
  );
  const tellDefault = [
    ifSame(earlierAction, 0, 64, finishWith(0)),
    call('memset', earlierAction, 0, ACTION_SIZE),
    finishWith(0),
  ];
  // The other names of these functions are found by address.
  const detours = {
    sigaction: [...ifSame(action, 0, 64, ifOurs(...tellDefault)), ...stepAside],
    signal: stepAside,
    sysv_signal: stepAside,
    sigset: stepAside,
    sigaltstack: dropStack,
  };
  const routines = Object.entries(detours).map(
    ([name, step]) => [real(name), routine(step, jump(real(name), ...ARGUMENTS))] as const,
  );
  const mappings = allMappings();
  return routines.every(([target, detour]) => detour && redirectSymbol(target, detour, mappings));
}

function zeroed(): number {
  const address = malloc(ACTION_SIZE);
  viewOf(address, ACTION_SIZE).fill(0);
  return address;
}
