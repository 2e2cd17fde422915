import type { Handle } from '../platform';
import { bind, CloseHandle, GetModuleHandle, startAddressOf } from './kernel32';
import { moduleAt } from './modules';

const [SNAP_THREADS, ENTRY_SIZE, THREAD_ID, OWNER] = [4, 28, 8, 12];
const QUERY_INFORMATION = 0x40;

const createSnapshot = bind<[number, number]>('intptr_t CreateToolhelp32Snapshot(uint32_t, uint32_t)');
const [first, next] = ['First', 'Next'].map((name) =>
  bind<[Handle, Buffer]>(`int Thread32${name}(intptr_t, void *)`),
);
const OpenThread = bind<[number, number, number]>('intptr_t OpenThread(uint32_t, int, uint32_t)');
export const GetCurrentThreadId = bind<[]>('uint32_t GetCurrentThreadId()');

/** Those of this process. */
export function threadIds(): number[] {
  const snapshot = createSnapshot(SNAP_THREADS, 0);
  const entry = Buffer.alloc(ENTRY_SIZE);
  entry.writeUInt32LE(ENTRY_SIZE);
  const ids = [];
  for (let step = first; step?.(snapshot, entry); step = next)
    if (entry.readUInt32LE(OWNER) === process.pid) ids.push(entry.readUInt32LE(THREAD_ID));
  CloseHandle(snapshot);
  return ids;
}

/** Windows does not count a thread's writes. Those that start in Node or in the system's own pool print nothing. */
export function watchThreads(ids: readonly number[]): () => boolean {
  const silent = ['ntdll.dll', process.execPath].map((name) => GetModuleHandle(name));
  const mayPrint = ids.some(
    (id) => !silent.includes(moduleAt(withThread(id, QUERY_INFORMATION, startAddressOf))),
  );
  return () => mayPrint;
}

export function withThread<Result>(id: number, access: number, action: (thread: Handle) => Result): Result {
  const thread = OpenThread(access, 0, id);
  try {
    return action(thread);
  } finally {
    CloseHandle(thread);
  }
}
