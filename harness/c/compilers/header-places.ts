// Where a new header would change what the preprocessor reads.
import { readFileSync } from 'node:fs';
import { dirname, isAbsolute, relative } from 'node:path';
import { isFile } from './compiler';

const HEADER_NAME = /["<][^\s"<>]+\.(?:h\w*|inc|def)[">]/g;

/**
 * A header that a file mentions may turn up beside that file, below any folder that the flags name, or in one that the
 * compiler searches by itself, as after `make install`.
 */
export function placesOf(
  files: readonly string[],
  flags: readonly string[],
  searched: readonly string[],
): string[] {
  const named = flags
    .map((flag) => flag.replace(/^(?:-[IL]|\/I(?=.)|-isystem|-iquote|-idirafter|@)/, ''))
    .filter((path) => path && !path.startsWith('-'));
  const places = [...files, ...named];
  // These also cover the names that have no suffix, or come from a macro.
  const names = new Set(files.flatMap((file) => searched.flatMap((folder) => nameIn(folder, file) ?? [])));
  for (const file of files) {
    for (const mention of readFileSync(file, 'latin1').match(HEADER_NAME) ?? []) {
      const name = Buffer.from(mention.slice(1, -1), 'latin1').toString();
      if (name.includes('//')) continue;
      if (mention.startsWith('"')) places.push(`${dirname(file)}/${name}`);
      names.add(name);
    }
  }
  const subfolders = new Set([...names].filter((name) => name.includes('/')).map((name) => dirname(name)));
  const folders = named.filter((path) => !isFile(path));
  return [...places, ...below(folders, subfolders), ...below(searched, names)];
}

function nameIn(folder: string, file: string): string | undefined {
  const name = relative(folder, file);
  return name.startsWith('..') || isAbsolute(name) ? undefined : name;
}

function below(folders: readonly string[], names: ReadonlySet<string>): string[] {
  return folders.flatMap((folder) => [...names].map((name) => `${folder}/${name}`));
}

/** From what GCC and Clang print for `-v`. */
export function listedFolders(lines: string): string[] {
  return [...lines.matchAll(/^ (\S.*)$|^ignoring nonexistent directory "(.*)"$/gm)].map(
    ([, present, missing = '']) => present ?? missing,
  );
}
