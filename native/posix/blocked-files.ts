import { writeWord } from '../bind';
import { isGlibc } from './glibc-file';
import { atExit, malloc } from './libc';
import { ARGUMENTS, call, finish, ifSame, jump, RESULT, routine } from './routines';

const FSETLOCKING_BYCALLER = 2;

/**
 * From 2.38 on, glibc's `exit()` and `fcloseall` wait for the lock of every `FILE`, also of one that a thread is blocked
 * reading. This adds an exit handler that tells glibc to leave out the locks that are held.
 */
export function ignoreBlockedFilesAtExit(): void {
  if (!isGlibc) return;
  const [file] = ARGUMENTS;
  // A routine has no loops, so this one starts itself anew for each file.
  const itself = malloc(8);
  const goOn = [...call('_IO_iter_next', file), ...jump({ at: itself }, RESULT)];
  const visit = routine(
    ifSame(file, 0, 64, finish),
    call('ftrylockfile', file),
    ifSame(RESULT, 0, 32, call('funlockfile', file), goOn),
    call('__fsetlocking', file, FSETLOCKING_BYCALLER),
    goOn,
  );
  if (!visit) return;
  writeWord(itself, visit);
  const visitAll = routine(
    call('_IO_list_lock'),
    call('_IO_iter_begin'),
    call(visit, RESULT),
    jump('_IO_list_unlock'),
  );
  if (visitAll) atExit(visitAll, null, null);
}
