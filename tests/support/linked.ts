// Libraries and programs that are linked on Linux as a user's build would, without compile() and its flags.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { runScript } from './child';
import { scratchFolder } from './fixtures';

function link(name, source, flags, language = 'c') {
  const file = path.join(scratchFolder(), name);
  const compiler = language === 'c' ? (process.env.CC ?? 'cc') : (process.env.CXX ?? 'c++');
  const input = `#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n${source}`;
  const words = ['-w', '-x', language, '-', '-x', 'none', '-o', file, '-Wl,--no-as-needed', ...flags];
  execFileSync(compiler, words, { input });
  return file;
}

/** Each gets a folder of its own. */
export function buildLibrary(name, source, flags = [], language = 'c') {
  return link(`lib${name}.so`, source, ['-shared', '-fPIC', `-Wl,-soname,lib${name}.so`, ...flags], language);
}

/** The flags that link against a library and find it again. */
export const against = (library) => [library, `-Wl,-rpath,${path.dirname(library)}`];

/** What `show()` prints in a C program that is linked against these libraries, in this order. */
export function shownInC(libraries, env = {}) {
  const source = 'void show(void); int main(void) { show(); }';
  const program = link('program', source, [...libraries.flatMap(against), '-Wl,--allow-shlib-undefined']);
  return execFileSync(program, { env: { ...process.env, ...env }, encoding: 'utf8' });
}

/** A statement that loads a library and prints what its `show()` does, or the error. */
export const show = (library, options = {}) =>
  `try {
    process.stdout.write(capture(loadLibrary(${JSON.stringify(library)}, ${JSON.stringify(options)}).func('void show()')).stdout);
  } catch (error) { process.stdout.write(error.message + '\\n'); }`;

export const shownHere = (library, options = {}) => runScript(show(library, options)).stdout;
