import { optional, readWord } from '../../bind';
import { ARGUMENTS, call, ifSame, jump } from '../../routines/steps';
import { replaceImport } from '../imports';
import type { Module } from '../modules';
import { routine } from '../routines';
import { ENTRY, entryOf, FILE, type UcrtLayout } from './ucrt-layout';

/** A stream whose buffer has this size is flushed at the end of each call. No program would choose it. */
export const PER_CALL_BUFFER_SIZE = 16_382;
const [RECURSION_COUNT, UTF_8_MODE] = [12, 1];
/** By their last byte. */
const HIGH_SURROGATES = [0xd8, 0xd9, 0xda, 0xdb];

/**
 * Unbuffered, Microsoft's UCRT writes each character apart, which is slow and breaks surrogate pairs. Every stdio
 * function ends by unlocking its stream, so this routes the runtime's import of `LeaveCriticalSection` through
 * a routine that flushes stdout or stderr first. Returns whether it could.
 */
export function flushOnUnlock(module: Module, layout: UcrtLayout, flushWithoutLock: number): boolean {
  const slot = module.importedFunctions().get('LeaveCriticalSection');
  if (slot === undefined || process.arch !== 'x64') return false;
  const [lock] = ARGUMENTS;
  const unlock = jump(readWord(slot), lock);
  const flushIfLockOf = (descriptor: number) => {
    const file = layout.files + descriptor * FILE.size;
    const [position, textMode] = [{ at: file + FILE.position }, entryOf(layout, descriptor) + ENTRY.textMode];
    // A high surrogate waits for its partner.
    const unlessWhole = HIGH_SURROGATES.map((byte) =>
      ifSame({ at: { add: -1, to: position } }, byte, 8, unlock),
    );
    const flush = ifSame(
      { at: file + FILE.capacity },
      PER_CALL_BUFFER_SIZE,
      32,
      ifSame(position, { at: file + FILE.base }, 64, unlock),
      ifSame({ at: textMode }, UTF_8_MODE, 8, ...unlessWhole),
      call(flushWithoutLock, file),
    );
    return ifSame(
      lock,
      file + FILE.lock,
      64,
      ifSame({ at: file + FILE.lock + RECURSION_COUNT }, 1, 32, flush),
    );
  };
  return (
    optional(() => replaceImport(slot, routine(flushIfLockOf(1), flushIfLockOf(2), unlock))) !== undefined
  );
}
