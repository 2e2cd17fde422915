// koffi makes each call on a stack of its own. Its settings allow 16 MiB at most, and only before the first library is
// loaded, so for anything else this edits its state. That is found by several facts at once, or else left alone.
import { fieldsOf, readWord, viewOf, wordAt, writeWord } from './bind';
import { DEFAULT_STACK_SIZE, type Koffi } from './user-koffi';

export interface Range {
  readonly low: number;
  readonly high: number;
}

/** What this file needs from the system. */
export interface StackHost {
  /** A library that has `bsearch`. */
  readonly cLibrary: string | null;
  /** The part of the calling thread's own stack that may be read. */
  ownStack(): Range | undefined;
}

/** koffi's state is smaller than this, and a call takes less than this from the stack and from the heap. */
const [STATE_SIZE, SLACK] = [1024, 4096];

const settled = new WeakSet<Koffi>();

/** Returns whether sync calls now run on `stack`, and async ones on stacks of `asyncSize`. */
export function replaceStacks(koffi: Koffi, host: StackHost, stack: Range, asyncSize: number): boolean {
  const settings = koffi.config();
  const sizes = [settings.sync_stack_size, settings.sync_heap_size, settings.async_stack_size].map(Number);
  const state = findState(koffi, host, sizes);
  if (!state) return false;
  const words = Array.from({ length: STATE_SIZE / 8 }, (_, index) => readWord(state.address + index * 8));
  const find = (run: number[]) =>
    words.findIndex((_, at) => run.every((word, index) => words[at + index] === word));
  const [stackAt, sizesAt] = [find([state.low, state.low + (sizes[0] ?? 0)]), find(sizes)];
  if (stackAt < 0 || sizesAt < 0) return false;
  writeWord(state.address + stackAt * 8, stack.low);
  writeWord(state.address + stackAt * 8 + 8, stack.high);
  writeWord(state.address + sizesAt * 8 + 16, asyncSize);
  return true;
}

/**
 * During a callback, the thread's own stack holds koffi's record of the call: its environment, its state, and what is
 * left of its stack and its heap. The state starts with the same environment, and points back to the record.
 */
function findState(koffi: Koffi, host: StackHost, [stackSize = 0, heapSize = 0]: number[]) {
  const own = host.ownStack();
  let found: { address: number; low: number } | undefined;
  const search = () => {
    const words = own && fieldsOf(own.low, own.high - own.low);
    for (let at = (words?.byteLength ?? 0) - 48; words && at >= 0 && !found; at -= 8) {
      const word = (index: number) => wordAt(words, at + index * 8);
      const isAbout = (index: number, size: number) =>
        Math.abs(word(index + 1) - word(index) - size) <= SLACK;
      if (word(1) === 0 || word(2) === 0 || !isAbout(2, stackSize) || !isAbout(4, heapSize)) continue;
      const record = Buffer.from(BigUint64Array.of(BigInt(own.low + at)).buffer);
      if (readWord(word(1)) === word(0) && viewOf(word(1), STATE_SIZE).includes(record))
        found = { address: word(1), low: word(2) };
    }
    return 0;
  };
  const compare = koffi.pointer(koffi.proto('int', ['void *', 'void *']));
  const item = Buffer.alloc(1);
  koffi.load(host.cLibrary).func('bsearch', 'void *', ['void *', 'void *', 'size_t', 'size_t', compare])(
    item,
    item,
    1,
    1,
    search,
  );
  return found;
}

/** For a koffi that a test file has used before we could set it up. */
export function enlargeStacks(koffi: Koffi, host: StackHost, allocate: (size: number) => Range): void {
  if (settled.has(koffi)) return;
  settled.add(koffi);
  if (Number(koffi.config().sync_stack_size) < DEFAULT_STACK_SIZE)
    replaceStacks(koffi, host, allocate(DEFAULT_STACK_SIZE), DEFAULT_STACK_SIZE);
}

export function stackSizeError(koffi: Koffi): Error {
  return new Error(
    `The option \`stackSize\` does not work with koffi ${koffi.version}. Remove the override of its version, or leave the option out.`,
  );
}
