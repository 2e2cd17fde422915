import { constants } from 'node:os';
import type { Pointer } from '../bind';
import { bind, malloc } from './libc';

/** The signals with which code crashes. */
export const FATAL_SIGNALS = (['SIGSEGV', 'SIGBUS', 'SIGFPE', 'SIGILL', 'SIGABRT', 'SIGTRAP'] as const).map(
  (name) => constants.signals[name],
);

// These values and the layout are Linux's.
const [SA_SIGINFO, SA_ONSTACK, SA_NODEFER] = [4, 0x8000000, 0x40000000];
const [MASK, FLAGS] = [8, 136];
export const ACTION_SIZE = 152;
/** Room for the registers of any processor, and for an unwinder. No library is likely to choose this very size. */
export const HANDLER_STACK_SIZE = 132 * 1024 + 64;

const sigaction = bind<[number, Pointer, Pointer]>('int sigaction(int, void *, void *)');
const sigaltstack = bind<[BigUint64Array, null]>('int sigaltstack(void *, void *)');

/** While the handler runs, every signal waits but for those in `unblocked`. */
export function setHandler(signal: number, handler: number, unblocked: readonly number[]): void {
  const action = Buffer.alloc(ACTION_SIZE);
  action.writeBigUInt64LE(BigInt(handler));
  action.writeBigInt64LE(~toSignalSet(unblocked), MASK);
  action.writeInt32LE(SA_SIGINFO | SA_ONSTACK | (unblocked.includes(signal) ? SA_NODEFER : 0), FLAGS);
  sigaction(signal, action, null);
}

/** Lets handlers run on this thread when its stack has overflowed. */
export function giveHandlersAStack(): void {
  sigaltstack(BigUint64Array.from([malloc(HANDLER_STACK_SIZE), 0, HANDLER_STACK_SIZE], BigInt), null);
}

export function hasHandler(signal: number): boolean {
  const action = Buffer.alloc(ACTION_SIZE);
  sigaction(signal, null, action);
  return action.readBigUInt64LE() !== 0n;
}

export function toSignalSet(signals: readonly number[]): bigint {
  return signals.reduce((set, signal) => set | (1n << BigInt(signal - 1)), 0n);
}
