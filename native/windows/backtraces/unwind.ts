// Walks the stacks of this process on x64. It loads nothing and takes no lock, because the thread may hold any.
import koffi from 'koffi';
import { basename } from 'node:path';
import { binder, readInt, readWord, viewOf } from '../../bind';
import { isKoffi } from '../../frames/owners';
import { MOST_FRAMES, type CallStack } from '../../platform';
import type { Handle } from '../../platform';
import { bind, isWritable } from '../kernel32';
import { listModules } from '../modules';
import { GetCurrentThreadId, threadIds, withThread } from '../threads';

/** Of CONTEXT. */
const [FLAGS, STACK_POINTER, PROGRAM_COUNTER, CONTEXT_SIZE, CONTROL_AND_INTEGERS] = [
  48, 152, 248, 1232, 0x100003,
];
const SUSPEND_AND_GET_CONTEXT = 2 | 8;

const bindNtdll = binder(koffi.load('ntdll.dll'));
const findFunction = bindNtdll<[number, BigUint64Array, null]>(
  'uintptr_t RtlLookupFunctionEntry(uintptr_t, void *, void *)',
);
const unwindFunction = bindNtdll<[0, number, number, number, Buffer, Buffer, Buffer, null]>(
  'uintptr_t RtlVirtualUnwind(uint32_t, uintptr_t, uintptr_t, uintptr_t, void *, void *, void *, void *)',
);
const SuspendThread = bind<[Handle]>('int SuspendThread(intptr_t)');
const ResumeThread = bind<[Handle]>('int ResumeThread(intptr_t)');
const GetThreadContext = bind<[Handle, Buffer]>('int GetThreadContext(intptr_t, void *)');

const context = Buffer.allocUnsafeSlow(CONTEXT_SIZE);
const [base, unused] = [new BigUint64Array(1), Buffer.alloc(8)];

/** The second field of EXCEPTION_POINTERS has the registers. */
export function stackOfException(pointers: number): CallStack {
  viewOf(readWord(pointers + 8), CONTEXT_SIZE).copy(context);
  return toStack(unwind());
}

/** The thread that called `abort` waits in koffi for this one, and was sent there by its C runtime. */
export function stackOfAbort(): CallStack[] {
  return stacksOfThreads(() => true).flatMap((stack) => {
    const start = stack.findIndex(
      ({ module }, index) => index > 0 && isKoffi(stack[index - 1]?.module ?? '') && !isKoffi(module),
    );
    return /^(?:msvcr|ucrtbase)/i.test(basename(stack[start]?.module ?? '')) ? [stack.slice(start)] : [];
  });
}

export function stacksOfThreads(select: (id: number) => boolean): CallStack[] {
  const ids = threadIds().filter((id) => id !== GetCurrentThreadId() && select(id));
  return ids.map((id) =>
    withThread(id, SUSPEND_AND_GET_CONTEXT, (thread) => {
      context.writeUInt32LE(CONTROL_AND_INTEGERS, FLAGS);
      SuspendThread(thread);
      const frames = GetThreadContext(thread, context) ? unwind() : [];
      ResumeThread(thread);
      return toStack(frames);
    }),
  );
}

type RawFrame = [address: number, start: number | undefined];

function unwind(): RawFrame[] {
  const frames: RawFrame[] = [];
  const register = (offset: number) => Number(context.readBigUInt64LE(offset));
  while (frames.length < MOST_FRAMES) {
    const [address, top] = [register(PROGRAM_COUNTER), register(STACK_POINTER)];
    // All but the first point behind a call.
    const inside = address - Math.sign(frames.length);
    const entry = inside > 0 && inside < 2 ** 48 ? findFunction(inside, base, null) : 0;
    // Only a function that calls nothing has no entry, as has the target of a call through a bad pointer.
    if (!entry && frames.length > 0) break;
    frames.push([inside, entry ? readInt(entry) : undefined]);
    if (entry) unwindFunction(0, Number(base[0]), address, entry, context, unused, unused, null);
    else if (isWritable(top, 8)) {
      viewOf(top, 8).copy(context, PROGRAM_COUNTER);
      context.writeBigUInt64LE(BigInt(top + 8), STACK_POINTER);
    }
    if (!isWritable(register(STACK_POINTER), 8)) break;
  }
  return frames;
}

function toStack(frames: RawFrame[]): CallStack {
  const modules = listModules();
  return frames.flatMap(([address, start]) => {
    const module = modules.find(({ base, size }) => base <= address && address < base + size);
    return module ? { module: module.path, offset: address - module.base, start } : [];
  });
}
