import { constants } from 'node:os';
import type { Pointer } from '../bind';
import { bind, malloc } from './libc';

/** The signals with which code crashes. */
export const FATAL_SIGNALS = (['SIGSEGV', 'SIGBUS', 'SIGFPE', 'SIGILL', 'SIGABRT', 'SIGTRAP'] as const).map(
  (name) => constants.signals[name],
);

// These values and the layout are Linux's.
export const [SA_SIGINFO, SA_ONSTACK, SA_NODEFER, SA_RESETHAND] = [4, 0x8000000, 0x40000000, 0x80000000];
const [MASK, FLAGS, ACTION_SIZE] = [8, 136, 152];
/** Room for the registers of any processor, and for an unwinder. */
export const HANDLER_STACK_SIZE = 128 * 1024;

const sigaction = bind<[number, Pointer, Pointer]>('int sigaction(int, void *, void *)');
const sigaltstack = bind<[BigUint64Array, null]>('int sigaltstack(void *, void *)');

/** Unless `flags` has SA_NODEFER, every signal waits until the handler has returned. */
export function setHandler(signal: number, handler: number, flags: number): void {
  const action = Buffer.alloc(ACTION_SIZE).fill(flags & SA_NODEFER ? 0 : 0xff, MASK, FLAGS);
  action.writeBigUInt64LE(BigInt(handler));
  action.writeInt32LE(flags | SA_SIGINFO | SA_ONSTACK, FLAGS);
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
