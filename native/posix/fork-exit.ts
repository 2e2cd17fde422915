// `exit()` runs the destructor of Node's platform object, which in Node 26 waits for threads that a fork does not have.
// Nothing unregisters an exit handler, so this finds it in the C library's list and gives it an empty object instead.
import { addressOf, fieldsOf, optional, viewOf, wordAt, writeWord } from '../bind';
import { isGlibc } from './glibc-file';
import { globalScope, malloc } from './libc';
import { allMappings } from './mappings';

const PLATFORM_OBJECT = '_ZN4node11per_process11v8_platformE';
const OBJECT_SIZE = 1024;
/** The list is a chain of blocks, each with the address of the next and the arguments of 32 handlers. */
const BLOCK = isGlibc
  ? { size: 1040, firstArgument: 32, step: 32 }
  : { size: 520, firstArgument: 264, step: 8 };
const MOST_BLOCKS = 64;
/** How glibc marks a handler with an argument, two words before that. */
const WITH_ARGUMENT = 4;

export function disarmNodeDestructor(): void {
  const object = optional(() => addressOf(globalScope, PLATFORM_OBJECT));
  const argument = object && findArgument(object);
  if (!argument) return;
  const empty = malloc(OBJECT_SIZE);
  viewOf(empty, OBJECT_SIZE).fill(0);
  writeWord(argument, empty);
}

/** The head of the list is one of the C library's variables. */
function findArgument(object: number): number | undefined {
  const all = allMappings();
  const mappingOf = (address: number) => all.find(({ start, end }) => start <= address && address < end);
  const writable = all.filter(({ access }) => access === 'rw-p');
  const isBlock = (address: number) =>
    address > 0 &&
    address % 8 === 0 &&
    writable.some(({ start, end }) => start <= address && address + BLOCK.size <= end);
  const library = mappingOf(addressOf(globalScope, '__fpending'))?.path;
  const data = writable.findLast(({ path }) => path === library);
  if (!data) return undefined;
  // The variables that start as zero go on in a mapping without a name.
  const more = writable.find(({ start, path }) => start === data.end && path === '');
  const variables = fieldsOf(data.start, Math.min((more ?? data).end - data.start, 128 * 1024));

  const seen = new Set<number>();
  for (let at = 0; at < variables.byteLength; at += 8) {
    let block = wordAt(variables, at);
    for (let count = 0; count < MOST_BLOCKS && !seen.has(block) && isBlock(block); count++) {
      seen.add(block);
      const fields = fieldsOf(block, BLOCK.size);
      for (let offset = BLOCK.firstArgument; offset < BLOCK.size; offset += BLOCK.step) {
        if (wordAt(fields, offset) !== object) continue;
        const isHandler = isGlibc
          ? wordAt(fields, offset - 16) === WITH_ARGUMENT
          : mappingOf(wordAt(fields, offset - 256))?.access.includes('x');
        if (isHandler) return block + offset;
      }
      block = wordAt(fields, 0);
    }
  }
  return undefined;
}
