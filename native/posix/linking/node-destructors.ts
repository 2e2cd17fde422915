import { readWord } from '../../bind';
import { allMappings, overwriteWord } from '../mappings';
import { loadedModules } from './modules';

const [DT_FINI_ARRAYSZ, ENTRY_SIZE] = [28, 16];

/**
 * libuv's destructor joins the threads of async calls. So `exit()` would hang while such a call runs, and abort within
 * one or in a fork. This empties the list that has it, whether libuv is part of Node or a library of its own.
 */
export function dropNodeDestructors(): void {
  const mappings = allMappings();
  for (const { dynamic } of loadedModules().filter(
    ({ path }, index) => index === 0 || /\/lib(?:uv|node)\./.test(path),
  )) {
    for (let entry = dynamic; readWord(entry) !== 0; entry += ENTRY_SIZE)
      if (readWord(entry) === DT_FINI_ARRAYSZ) overwriteWord(entry + 8, 0, mappings);
  }
}
