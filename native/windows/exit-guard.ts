import { addressOf } from '../bind';
import { bind, kernel32 } from './kernel32';

/** The exit code that replaces the one a library asked for. */
export const NATIVE_EXIT_CODE = 70;

const FlsAlloc = bind<[callback: number]>('uint32_t FlsAlloc(uintptr_t)');
const FlsSetValue = bind<[index: number, value: number]>('int FlsSetValue(uint32_t, uintptr_t)');

/**
 * Every runtime's `exit` ends in `ExitProcess`, which passes the calling thread's fiber-local values
 * to their callbacks. This callback is `ExitProcess` itself, and the value is the exit code.
 */
export function guardExit(): () => void {
  const index = FlsAlloc(addressOf(kernel32, 'ExitProcess'));
  FlsSetValue(index, NATIVE_EXIT_CODE);
  return () => FlsSetValue(index, 0);
}
