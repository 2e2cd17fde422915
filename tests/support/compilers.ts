import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fixture, isWindows, scratchFolder } from './fixtures';

const MINGW = '/usr/bin/x86_64-w64-mingw32';
export const isWine = isWindows && existsSync(`${MINGW}-gcc-posix`);

/** A command that runs an installed program. Under Wine, that is one for Linux. */
export const installed = (command) => (isWine ? `${fixture('unix-command.exe')} ${command}` : command);

if (isWine) {
  process.env.CC = installed(`${MINGW}-gcc-posix`);
  process.env.CXX = installed(`${MINGW}-g++-posix -static`);
}

/** Debian's Clang does not find those of MinGW by itself. */
function gccLibraries() {
  const folder = '/usr/lib/gcc/x86_64-w64-mingw32';
  return `${folder}/${readdirSync(folder).find((name) => name.endsWith('-posix'))}`;
}

export const CLANG = installed(
  isWindows ? `clang --target=x86_64-w64-mingw32${isWine ? ` -L${gccLibraries()}` : ''}` : 'clang',
);
export const ARCHIVER = installed(isWine ? `${MINGW}-ar` : 'ar');

/** Writes files into a new folder, and returns a function that gives their paths. */
export function withFiles(files) {
  const folder = scratchFolder();
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), contents);
  }
  return (name = '') => path.join(folder, name);
}
