import { constants } from 'node:os';
import { addressOf, optional, viewOf } from '../bind';
import type { Farewell } from '../platform';
import { ignoreBlockedFilesAtExit } from './blocked-files';
import { stdout } from './c-streams';
import { isGlibc } from './glibc-file';
import { atExit, bind, globalScope, isMac, malloc } from './libc';
import { emptyPlatformObject } from './linking/like-a-c-program';
import { ARGUMENTS, call, finish, ifSame, RESULT, routine, type Step, type Value } from './routines';
import { FATAL_SIGNALS, giveHandlersAStack, setHandler } from './signals';

const MESSAGE = 'jest-native-console: native code called exit(), which ends the test run.';
const [POLLIN, LONGEST_WAIT] = [1, 10_000];
/** v8::TryHandleWebAssemblyTrapPosix, which is how an embedder's handler lets WebAssembly have its faults. */
const WASM_TRAP = '_ZN2v829TryHandleWebAssemblyTrapPosixEiP9siginfo_tPv';

export function guardExit(farewell: Farewell): () => void {
  const pid = keep(new Uint8Array(BigInt64Array.of(BigInt(process.pid)).buffer));
  /** A process that the library has forked has the handlers too, but its end is its own business. */
  const inThisProcess = (...steps: Step[]) => [
    ...call('getpid'),
    ...ifSame(RESULT, { at: pid }, 32, ...steps),
  ];
  const report = [
    call('write', farewell.writer, keep(farewell.message), farewell.message.length),
    call('poll', keep(new Uint8Array(Int32Array.of(farewell.reader, POLLIN).buffer)), 1, LONGEST_WAIT),
  ];
  const announce = call('write', 2, keep(Buffer.from(`${MESSAGE}\n`)), MESSAGE.length + 1);
  const onExit = routine(
    inThisProcess(announce, ...report, dieOf(constants.signals.SIGABRT)),
    ifSame(RESULT, process.pid, 32, finish),
    emptyPlatformObject(),
  );
  const disarm = onExit ? (atExit(onExit, null, null), () => viewOf(pid, 8).fill(0)) : guardWithShell();
  const atQuickExit = optional(() =>
    bind<[number, null]>(`int ${isGlibc ? '__cxa_' : ''}at_quick_exit(uintptr_t, void *)`),
  );
  if (onExit) atQuickExit?.(onExit, null);
  // Handlers run last to first. `fflush(NULL)` would wait for a thread that is blocked reading. glibc's `fcloseall` only
  // flushes.
  if (isGlibc) atExit(addressOf(globalScope, 'fcloseall'), null, null);
  else atExit(addressOf(globalScope, 'fflush'), stdout.file, null);
  ignoreBlockedFilesAtExit();
  if (!isMac && process.pid === 1) beforeEachCrash(inThisProcess(...report));
  return disarm;
}

/** The first process of a container takes all others with it, so a report after its end would come too late. */
function beforeEachCrash(step: Step): void {
  const wasmTrap = optional(() => [...call(WASM_TRAP, ...ARGUMENTS), ...ifSame(RESULT, 1, 8, finish)]);
  const handler = routine(wasmTrap ?? [], step, dieOf(ARGUMENTS[0]));
  if (!handler) return;
  giveHandlersAStack();
  for (const signal of FATAL_SIGNALS) setHandler(signal, handler, [signal]);
}

/** That process also ignores a signal that it sends itself. It ends with the status that a shell would show. */
function dieOf(signal: Value): Step {
  return [...call('signal', signal, 0), ...call('raise', signal), ...call('_exit', { add: 128, to: signal })];
}

/** For a process that may not make code. */
function guardWithShell(): () => void {
  const command = `[ "$PPID" = ${process.pid} ] && { (echo '${MESSAGE}' >&2); kill -ABRT "$PPID"; }\0`;
  const address = keep(Buffer.from(command));
  atExit(addressOf(globalScope, 'system'), address, null);
  return () => viewOf(address, 1).fill(0);
}

/** A copy that lasts as long as the process. */
function keep(bytes: Uint8Array): number {
  const address = malloc(bytes.length);
  viewOf(address, bytes.length).set(bytes);
  return address;
}
