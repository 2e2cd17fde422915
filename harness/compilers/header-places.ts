// Where a new header would change what the preprocessor reads.
import { readFileSync } from 'node:fs';
import { dirname, isAbsolute, relative } from 'node:path';
import { isFile } from './compiler';

const HEADER_NAME = /["<][^\s"<>]+\.(?:h\w*|inc|def)[">]/g;

/** A header that a file mentions may turn up beside that file, or below any folder that the flags name. */
export function placesOf(files: readonly string[], flags: readonly string[]): string[] {
  const named = flags
    .map((flag) => flag.replace(/^(?:-[IL]|\/I(?=.)|-isystem|-iquote|-idirafter|@)/, ''))
    .filter((path) => path && !path.startsWith('-'));
  const [places, subfolders] = [[...files, ...named], new Set<string>()];
  for (const file of files) {
    for (const mention of readFileSync(file, 'latin1').match(HEADER_NAME) ?? []) {
      const name = Buffer.from(mention.slice(1, -1), 'latin1').toString();
      if (name.includes('//')) continue;
      if (mention.startsWith('"')) places.push(`${dirname(file)}/${name}`);
      if (name.includes('/')) subfolders.add(dirname(name));
    }
  }
  const folders = named.filter((path) => !isFile(path));
  return [...places, ...folders.flatMap((folder) => [...subfolders].map((below) => `${folder}/${below}`))];
}

/** A header from one of the searched folders may turn up in another, as after `make install`. */
export function namesakesOf(files: readonly string[], searched: readonly string[]): string[] {
  const names = files
    .flatMap((file) => searched.map((folder) => relative(folder, file)))
    .filter((name) => !name.startsWith('..') && !isAbsolute(name));
  return searched.flatMap((folder) => names.map((name) => `${folder}/${name}`));
}

/** From what GCC and Clang print for `-v`. */
export function listedFolders(lines: string): string[] {
  return [...lines.matchAll(/^ (\S.*)$|^ignoring nonexistent directory "(.*)"$/gm)].map(
    ([, present, missing = '']) => present ?? missing,
  );
}
