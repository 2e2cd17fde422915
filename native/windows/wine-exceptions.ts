// Wine keeps a thread's last-resort handler on a list that x64 Windows does not use, and calls it as soon as the
// search passes its address. koffi's stack may lie above that, and then no `catch` is ever reached.
import koffi from 'koffi';
import { addressOf, optional, writeWord } from '../bind';
import type { Handle } from '../platform';
import { bind, CloseHandle, CURRENT_THREAD, environmentBlockOf, isWritable, kernel32 } from './kernel32';

const END_OF_LIST = -1;
const [SNAP_THREADS, THREAD_ENTRY_SIZE, THREAD_QUERY_INFORMATION] = [4, 28, 0x40];

const ntdll = koffi.load('ntdll.dll');
const isWine = optional(() => addressOf(ntdll, 'wine_get_version')) !== undefined;
let hasPreparedPool = false;

export function letExceptionsBeCaught(): void {
  if (isWine) emptyHandlerList(CURRENT_THREAD);
}

/** The same for the threads of async calls, which the first such call starts. */
export function letAsyncExceptionsBeCaught(): void {
  if (!isWine || hasPreparedPool) return;
  hasPreparedPool = true;
  kernel32.func('uint32_t GetCurrentThreadId()').async(() => undefined);

  const snapshot = bind<[number, number]>('intptr_t CreateToolhelp32Snapshot(uint32_t, uint32_t)')(
    SNAP_THREADS,
    0,
  );
  const open = bind<[number, number, number]>('intptr_t OpenThread(uint32_t, int, uint32_t)');
  const step = (name: string) => bind<[Handle, Buffer]>(`int ${name}(intptr_t, void *)`);
  const entry = Buffer.alloc(THREAD_ENTRY_SIZE);
  entry.writeUInt32LE(THREAD_ENTRY_SIZE);
  for (let next = step('Thread32First'); next(snapshot, entry); next = step('Thread32Next')) {
    if (entry.readUInt32LE(12) !== process.pid) continue;
    const thread = open(THREAD_QUERY_INFORMATION, 0, entry.readUInt32LE(8));
    emptyHandlerList(thread);
    CloseHandle(thread);
  }
  CloseHandle(snapshot);
}

/** The list's head is the first field of the thread's environment block. */
function emptyHandlerList(thread: Handle): void {
  const block = environmentBlockOf(thread);
  if (block && isWritable(block, 8)) writeWord(block, END_OF_LIST);
}
