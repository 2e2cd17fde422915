import { isMainThread } from 'node:worker_threads';
import { binder, readWord, type Pointer } from '../bind';
import { enlargeStacks, replaceStacks, stackSizeError, type Range, type StackHost } from '../koffi-stacks';
import { DEFAULT_STACK_SIZE, type Koffi } from '../user-koffi';
import {
  COMMIT_AND_RESERVE,
  CURRENT_THREAD,
  environmentBlockOf,
  PAGE_READ_WRITE,
  systemError,
  VirtualAlloc,
} from './kernel32';

/** What is left for handling an overflow. */
const RESERVE = 64 * 1024;
/**
 * MSVC's code probes no page within the limits that koffi sets, so one frame could step over a single guard page. The
 * guarantee also holds for the thread's own stack, and a Worker's has no room for more.
 */
const GUARD = isMainThread ? 512 * 1024 : 4096;
const PAGE_READWRITE_GUARD = 0x104;

const stackHost: StackHost = {
  cLibrary: 'msvcrt.dll',
  ownStack() {
    const block = environmentBlockOf(CURRENT_THREAD);
    return block ? { high: readWord(block + 8), low: readWord(block + 16) } : undefined;
  },
};

/** Call it before the first library is loaded. */
export function resizeStacks(koffi: Koffi, size: number): void {
  if (size !== DEFAULT_STACK_SIZE && !replaceStacks(koffi, stackHost, allocateStack(GUARD + size), size))
    throw stackSizeError(koffi);
  guardStack(koffi);
}

export function prepareStacks(koffi: Koffi): void {
  enlargeStacks(koffi, stackHost, allocateStack);
  guardStack(koffi);
}

function allocateStack(size: number): Range {
  // A function may read more arguments than it got, so there is room above the top.
  const low = VirtualAlloc(null, size + RESERVE, COMMIT_AND_RESERVE, PAGE_READ_WRITE);
  if (low === 0) throw systemError(`allocate a stack of ${size} bytes`);
  return { low, high: low + size };
}

const guarded = new WeakSet<Koffi>();

/**
 * koffi runs calls on a stack of its own that has no guard page. An overflow would leave no room to raise
 * an exception, and Wine then ends the process with exit code 0.
 */
function guardStack(koffi: Koffi): void {
  if (guarded.has(koffi)) return;
  guarded.add(koffi);
  const bind = binder(koffi.load('kernel32.dll'));
  const low: [number] = [0];
  // Asked through that koffi, these are the limits of its stack.
  bind<[[number], [number]], undefined>(
    'void GetCurrentThreadStackLimits(_Out_ uintptr_t *, _Out_ uintptr_t *)',
  )(low, [0]);
  bind<[Pointer]>('int SetThreadStackGuarantee(void *)')(Uint32Array.of(RESERVE + GUARD));
  bind<[number, number, number, Pointer]>('int VirtualProtect(uintptr_t, size_t, uint32_t, void *)')(
    low[0] + RESERVE,
    GUARD,
    PAGE_READWRITE_GUARD,
    new Uint32Array(1),
  );
}
