import { readWord } from '../bind';
import { replaceStacks, stackSizeError, type Range, type StackHost } from '../koffi-stacks';
import { DEFAULT_STACK_SIZE, type Koffi } from '../user-koffi';
import { bind, isMac, mprotect, systemError } from './libc';
import { memory } from './memory';
import { softLimit, withSoftLimit } from './resource-limits';

/** V8 stays within the top megabyte of the main stack, and a JVM claims the top one or two for itself. */
const LEFT_TO_NODE = 2304 * 1024;
const [RLIMIT_STACK, GUARD_SIZE] = [3, 64 * 1024];

const thisThread = bind<[]>('uintptr_t pthread_self()');

export const stackHost: StackHost = {
  cLibrary: null,
  ownStack() {
    const high = topOfStack();
    return high ? { low: high - 1024 * 1024, high } : undefined;
  },
};

export function allocateStack(size: number): Range {
  // A function may read more arguments than it got, as glibc's `syscall` does, so there is room above the top too.
  const address = memory.grow(0, 0, GUARD_SIZE + size + GUARD_SIZE);
  if (address === 0) throw systemError(`allocate a stack of ${size} bytes`);
  mprotect(address, GUARD_SIZE, 0);
  return { low: address + GUARD_SIZE, high: address + GUARD_SIZE + size };
}

/** A Node that `start` starts has a main stack with room for calls of `size`, if the hard limit allows it. */
export function withStackLimit<Result>(start: () => Result, size?: number): Result {
  return size === undefined || isMac ? start() : withSoftLimit(RLIMIT_STACK, LEFT_TO_NODE + size, start);
}

/**
 * Has sync calls run on the lower part of the main thread's own stack, as runtimes that ask for its bounds demand.
 * Returns false if the limit on that stack leaves no room, and they get another of that size.
 */
export function useThreadStack(koffi: Koffi, size: number): boolean {
  const top = isMac || softLimit(RLIMIT_STACK) < LEFT_TO_NODE + size ? 0 : topOfStack();
  if (top) {
    const high = Math.floor((top - LEFT_TO_NODE) / 4096) * 4096;
    // musl reports only as much of the stack as has been touched.
    readWord(high - size + 2 * GUARD_SIZE);
    if (replaceStacks(koffi, stackHost, { low: high - size, high }, size)) return true;
  }
  if (size !== DEFAULT_STACK_SIZE && !replaceStacks(koffi, stackHost, allocateStack(size), size))
    throw stackSizeError(koffi);
  return false;
}

function topOfStack(): number {
  if (isMac) return bind<[number]>('uintptr_t pthread_get_stackaddr_np(uintptr_t)')(thisThread());
  const [attributes, start, size] = [Buffer.alloc(128), new BigUint64Array(1), new BigUint64Array(1)];
  // Without /proc, glibc does not know.
  if (bind<[number, Buffer]>('int pthread_getattr_np(uintptr_t, void *)')(thisThread(), attributes) !== 0)
    return 0;
  bind<[Buffer, BigUint64Array, BigUint64Array]>('int pthread_attr_getstack(void *, void *, void *)')(
    attributes,
    start,
    size,
  );
  bind<[Buffer]>('int pthread_attr_destroy(void *)')(attributes);
  return Number(start[0]) + Number(size[0]);
}
