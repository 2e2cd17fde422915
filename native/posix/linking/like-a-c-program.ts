// What a helper, or a library's fork, takes away from Node's executable, because no C program has it.
import { inspectBinary } from '../../binaries/binary-file';
import { fieldsOf, readWord } from '../../bind';
import { allMappings, overwriteWord, whileWritable } from '../mappings';
import { call, type Step } from '../routines';
import { findGlobal, loadedModules } from './modules';
import { sizeAt } from './symbols';

const [DT_FINI_ARRAYSZ, ENTRY_SIZE] = [28, 16];
/** What addons link against, koffi among them, and an allocator that Node may have been built with. Names of C++ stay too. */
const KEPT = /napi_|node_|uv_|malloc_|(?:(?:[mc]|re|p?v|aligned_)alloc|\w*memalign|free)\0/y;

const PLATFORM_OBJECT = '_ZN4node11per_process11v8_platformE';

/**
 * libuv's destructor joins the threads of async calls. So `exit()` would hang while such a call runs, and abort within
 * one or in a fork. This empties the list that has it, whether libuv is part of Node or a library of its own.
 */
export function dropNodeDestructors(): void {
  const mappings = allMappings();
  const modules = loadedModules().filter(({ path }, index) => index === 0 || /\/lib(?:uv|node)\./.test(path));
  for (const { dynamic } of modules) {
    for (let entry = dynamic; readWord(entry) !== 0; entry += ENTRY_SIZE)
      if (readWord(entry) === DT_FINI_ARRAYSZ) overwriteWord(entry + 8, 0, mappings);
  }
}

/**
 * Node exports its copies of OpenSSL, zlib and more, which every library and plugin would find first. The loader passes
 * over a symbol whose value is zero.
 */
export function hideBundledLibraries(): void {
  const base = loadedModules()[0]?.base;
  const table = inspectBinary(process.execPath)?.findFunctions?.(KEPT);
  if (base === undefined || !table) return;
  const start = base + table.start;
  whileWritable(start, table.size, allMappings(), () => {
    const symbols = fieldsOf(start, table.size);
    for (const offset of table.valueOffsets) symbols.setBigUint64(offset, 0n);
  });
}

/**
 * For an exit handler. The destructor of Node's platform object comes later, and in Node 26 waits for threads that a fork
 * does not have. It does nothing with an object that is empty.
 */
export function emptyPlatformObject(): Step {
  const address = findGlobal(PLATFORM_OBJECT);
  const size = address && (sizeAt(address) ?? inspectBinary(process.execPath)?.sizeOf?.(PLATFORM_OBJECT));
  return size ? call('memset', address, 0, size) : [];
}
