import { nativeType } from '../forms/native-type';
import { CallbackSlot } from './callback-slots';
import { servesOtherThread, type Callback } from './callbacks';
import { readBytes, readText, readToZero, writeBytes } from './careful-access';
import type { Parcel } from './parcel';
import { placeValue, type CallContext } from './placement';

const UNREGISTERED =
  'The library called a callback after lib.unregister, or after the end of the library object that gave it.';

/** Of all libraries, because one may unregister what another has registered. */
const registered = new Map<unknown, CallbackSlot>();

export type MemoryOperations = ReturnType<typeof memoryOperations>;

/** What the test process has done in the library's process. */
export function memoryOperations(context: CallContext) {
  const { koffi } = context;
  return {
    read: readBytes,
    readToZero,
    readTexts: (wanted: [address: number, unit: number][]) =>
      wanted.map(([address, unit]) => readText(address, unit)),
    /** Returns false if the memory is not there. */
    write(target: number | Buffer, parcel: Parcel): boolean {
      const bytes = placeValue(koffi, parcel) as Buffer;
      return typeof target === 'number' ? writeBytes(target, bytes) : (target.set(bytes), true);
    },
    alloc: (size: number) => koffi.alloc('uint8_t', size) as bigint,
    free: (address: unknown): void => koffi.free(address),
    setErrorCode(which: 'errno' | 'lastError', value: number): void {
      if (servesOtherThread())
        throw new Error(
          `lib.${which}(value) cannot reach the thread that called this callback. It works in those of a synchronous call.`,
        );
      context.errors.set(which, value);
    },
    /** An exception crosses from the test process only as that of a callback. */
    failCall(throwing: Callback): void {
      try {
        throwing();
      } catch (error) {
        context.callbacks.failCall(error);
      }
    },
    register(callback: Callback, type: unknown): bigint {
      const slot = new CallbackSlot(context, callback, nativeType(koffi, type), UNREGISTERED);
      registered.set(slot.address, slot);
      return slot.address;
    },
    unregister(address: unknown): void {
      const slot = registered.get(address);
      if (registered.delete(address)) slot?.retire();
      else if (CallbackSlot.isTrap(address)) throw new TypeError('This callback is not registered any more.');
      else koffi.unregister(address as bigint);
    },
  };
}
