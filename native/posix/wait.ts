import type { Call, Pointer } from '../bind';
import type { Pipes } from '../platform';
import { bind, globalScope, isMac } from './libc';

const [POLLIN, POLLHUP] = [1, 0x10];

const poll = bind<[Int32Array, number, number]>('int poll(void *, unsigned long, int)');

/** Whether nothing holds the other end. Linux reports that unasked, while macOS watches only what is asked for. */
export const hasHungUp = (descriptor: number): boolean => poll(Int32Array.of(descriptor, POLLHUP), 1, 0) > 0;

/** On macOS `poll` does not work on terminals, and misses the end of a FIFO. */
export const waitForReadable: Pipes['wait'] = isMac ? withSelect() : withPoll();

function withPoll(): Pipes['wait'] {
  return (readers, timeout) => {
    const entries = new Int32Array(readers.length * 2);
    readers.forEach((reader, index) => entries.set([reader, POLLIN], index * 2));
    return poll(entries, readers.length, timeout === Infinity ? -1 : Math.ceil(timeout)) > 0;
  };
}

function withSelect(): Pipes['wait'] {
  // This variant takes descriptors past FD_SETSIZE.
  const select = globalScope.func('select$DARWIN_EXTSN', 'int', [
    'int',
    'void *',
    'void *',
    'void *',
    'void *',
  ]) as Call<[number, Pointer, null, null, Pointer]>;
  return (readers, timeout) => {
    const count = Math.max(...readers) + 1;
    const set = Buffer.alloc(Math.ceil(count / 32) * 4);
    for (const reader of readers)
      set.writeUInt8(set.readUInt8(reader >> 3) | (1 << (reader & 7)), reader >> 3);
    const parts =
      timeout === Infinity ? undefined : [Math.floor(timeout / 1000), Math.floor((timeout % 1000) * 1000)];
    return (
      select(count, set, null, null, parts ? Buffer.from(BigInt64Array.from(parts, BigInt).buffer) : null) > 0
    );
  };
}
