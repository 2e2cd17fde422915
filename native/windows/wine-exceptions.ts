// Wine keeps a thread's last-resort handler on a list that x64 Windows does not use, and calls it as soon as the
// search passes its address. koffi's stack may lie above that, and then no `catch` is ever reached.
import koffi from 'koffi';
import { addressOf, optional, writeWord } from '../bind';
import type { Handle } from '../platform';
import { CURRENT_THREAD, environmentBlockOf, isWritable, kernel32 } from './kernel32';
import { threadIds, withThread } from './threads';

const END_OF_LIST = -1;
const THREAD_QUERY_INFORMATION = 0x40;

const ntdll = koffi.load('ntdll.dll');
export const isWine = optional(() => addressOf(ntdll, 'wine_get_version')) !== undefined;
let hasPreparedPool = false;

export function letExceptionsBeCaught(): void {
  if (isWine) emptyHandlerList(CURRENT_THREAD);
}

/** The same for the threads of async calls, which the first such call starts. */
export function letAsyncExceptionsBeCaught(): void {
  if (!isWine || hasPreparedPool) return;
  hasPreparedPool = true;
  kernel32.func('uint32_t GetCurrentThreadId()').async(() => undefined);
  for (const id of threadIds()) withThread(id, THREAD_QUERY_INFORMATION, emptyHandlerList);
}

/** The list's head is the first field of the thread's environment block. */
function emptyHandlerList(thread: Handle): void {
  const block = environmentBlockOf(thread);
  if (block && isWritable(block, 8)) writeWord(block, END_OF_LIST);
}
