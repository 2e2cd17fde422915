// The stack of a NativeCallError starts with its native frames, but only for someone who reads it.
import { NativeCallError } from './native-call-error';

/** The stacks as V8 made them. */
const plainStacks = new WeakMap<object, string>();

/** Runs `action`, which may read and replace the JavaScript part of the stack without a lookup of symbols. */
export function withPlainStack<Result>(error: unknown, action: () => Result): Result {
  const backtrace = error instanceof NativeCallError && Object.isExtensible(error) && error.backtrace;
  if (!backtrace) return action();
  const define = (descriptor: PropertyDescriptor) =>
    Object.defineProperty(error, 'stack', { ...descriptor, configurable: true });
  if (plainStacks.has(error)) define({ value: plainStacks.get(error), writable: true });
  try {
    return action();
  } finally {
    plainStacks.set(error, error.stack ?? '');
    define({
      get() {
        const [stack, native] = [plainStacks.get(error) ?? '', backtrace.describe()];
        const header = `${error.name}: ${error.message}`;
        return stack.includes(native)
          ? stack
          : header + native + (/(?:\n {4}at .*)*$/.exec(stack.replace(header, ''))?.[0] ?? '');
      },
      set: (stack: string) => plainStacks.set(error, stack),
    });
  }
}
