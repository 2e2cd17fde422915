// The files and folders that a compiler's flags name.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isFile, type Compiler } from './compiler';

const FOLDER_OPTION = /^(?:-[ILF]|\/I|-isystem|-iquote|-idirafter|\/LIBPATH:)/;
const FILE_OPTION =
  /^(?:@|-include|-imacros|[-/]FI|\/DEF:|(?:-Wl,)?(?:--version-script[=,]|--dynamic-list[=,]|-T,?))/;
/** A word within `-Wl,…` that may name a file. */
const LINKER_WORD = /(?<=[,=]|,-T)(?<!-soname[,=])[^-,=][^,=]*(?=,|$)/g;
/** What follows these is no file to build from. */
const TAKES_WORD = /^(?:[-/][DU]|-[lox])$/;

/** The compiler looks for a relative path from the working directory. Like a header, it is to be found from the project's root too. */
export function withProjectPaths({ folders: [, root], kind }: Compiler, flags: readonly string[]): string[] {
  if (root === undefined) return [...flags];
  const fromRoot = (path: string) =>
    path && resolve(root, path) !== resolve(path) && existsSync(resolve(root, path)) && resolve(root, path);
  const fileFromRoot = (path: string) => {
    const file = !isFile(path) && fromRoot(path);
    return file && isFile(file) && file;
  };
  const maps: string[] = [];
  const found = flags.flatMap((flag, index) => {
    const before = flags[index - 1] ?? '';
    const isValue = FOLDER_OPTION.exec(before)?.[0] === before;
    const folderOption = isValue ? before : FOLDER_OPTION.exec(flag)?.[0];
    if (folderOption) {
      const folder = fromRoot(isValue ? flag : flag.slice(folderOption.length));
      return folder ? [flag, ...(isValue ? [before, folder] : [folderOption + folder])] : flag;
    }
    if (flag.startsWith('-Wl,')) return flag.replace(LINKER_WORD, (word) => fileFromRoot(word) || word);
    const option = FILE_OPTION.exec(flag)?.[0] ?? '';
    const path = flag.slice(option.length);
    const file = !TAKES_WORD.test(before) && fileFromRoot(path);
    if (!file) return flag;
    // `__FILE__` must not depend on where the tests are started.
    if (kind === 'gcc' && /\.(?:c|cc|cpp|cxx)$/.test(path)) maps.push(`-fmacro-prefix-map=${file}=${path}`);
    return option + file;
  });
  return [...found, ...maps];
}

/** Such as that of `-Wl,--version-script=exports.map`, which the linker reads and does not list. */
export function filesWithin(flags: readonly string[]): string[] {
  return flags
    .filter((flag) => !/^(?:[-/]D(?!EF:)|-f\w+-prefix-map)/.test(flag))
    .flatMap((flag) => [flag.replace(FILE_OPTION, ''), ...flag.split(/[,=]/)])
    .filter(isFile);
}
