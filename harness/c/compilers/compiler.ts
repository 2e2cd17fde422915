import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { isText, nameRule, rule } from '../../base/options/rules';
import type { TestFile } from '../../base/test-file/test-file';
import { excerpt } from '../../base/text/excerpt';
import { visible } from '../../base/text/visible';
import { developerVariables, variableOf } from './visual-studio';

export type Language = 'c' | 'c++';

/** Where a compiler and its files are looked for. */
export type Project = Pick<TestFile, 'variables' | 'rootFolder'>;

export interface Compiler {
  readonly file: string;
  /** The other words of a command such as `ccache gcc`. */
  readonly firstArguments: readonly string[];
  /** Which options it takes. */
  readonly kind: 'gcc' | 'cl' | 'clang-cl';
  readonly variables: NodeJS.ProcessEnv;
  /** The working directory and the project's root. */
  readonly folders: readonly string[];
}

export const COMPILER_RULES = {
  compiler: nameRule,
  flags: rule(
    "a list of strings with one argument in each, such as ['-I', 'include']",
    (value) => Array.isArray(value) && value.every(isText),
  ),
};

const USUAL = { c: ['cc', 'gcc', 'clang', 'cl'], 'c++': ['c++', 'g++', 'clang++', 'cl'] };
/** A header that is a pipe or a terminal would be waited for without end. */
const TIMEOUT = 10 * 60_000;

export function findCompiler(
  testFile: Project,
  language: Language,
  option: string | undefined,
  remedy: string,
): Compiler {
  const variables = { ...testFile.variables() };
  const variable = language === 'c' ? 'CC' : 'CXX';
  const named = option ?? (variables[variable]?.trim() || undefined);
  const folders = [...new Set([process.cwd(), testFile.rootFolder() ?? process.cwd()])];
  const commands =
    named === undefined ? USUAL[language].map((name) => [name]) : [[named], named.split(/\s+/)];
  const usual = search(commands, variables, folders);
  if (usual) return usual;
  const developer = developerVariables(variables);
  const microsofts = developer && search(commands, developer, folders);
  if (microsofts) return microsofts;
  const missing =
    named === undefined
      ? `None of ${USUAL[language].join(', ')} is on PATH`
      : `The compiler '${named}', which ${option ? 'the option `compiler`' : variable} names, cannot be found`;
  throw new Error(
    `${missing}. Install a ${language.toUpperCase()} compiler, or name one in ${variable} or in the option \`compiler\`. ${remedy}`,
  );
}

function search(commands: string[][], variables: NodeJS.ProcessEnv, folders: string[]): Compiler | undefined {
  const path = variableOf(variables, 'PATH') ?? '';
  for (const [name = '', ...firstArguments] of commands) {
    const places = basename(name) === name ? path.split(delimiter).filter(Boolean) : folders;
    const file = places
      .flatMap((place) => [resolve(place, `${name}.exe`), resolve(place, name)])
      .find(isFile);
    if (!file) continue;
    const words = [basename(file), ...firstArguments].join(' ');
    const kind = /clang-cl|--driver-mode=cl\b/i.test(words)
      ? 'clang-cl'
      : /(?:^| )cl(?:\.exe)?(?: |$)/i.test(words)
        ? 'cl'
        : 'gcc';
    return { file, firstArguments, kind, variables, folders };
  }
  return undefined;
}

/** `explain` gets the compiler's lines, and returns the sentence to put before them. */
export function runCompiler(
  compiler: Compiler,
  args: readonly string[],
  explain: (lines: string) => string,
): { stdout: string; stderr: string } {
  const all = [...compiler.firstArguments, ...args];
  const { status, signal, stdout, stderr, error } = spawnSync(compiler.file, all, {
    env: compiler.variables,
    stdio: ['ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    timeout: TIMEOUT,
    windowsHide: true,
  });
  if (status === 0 && !error) return { stdout, stderr };
  // Microsoft's compiler reports on stdout, unless the preprocessed text goes there.
  const printed = `${compiler.kind === 'gcc' || args.includes('/E') ? '' : (stdout ?? '')}${stderr ?? ''}`;
  const lines = printed.trim() || (error?.message ?? `It ended with ${signal ?? `status ${status}`}.`);
  const quoted = excerpt(lines.replaceAll('\r', ''), 60, false);
  throw new Error(
    visible(`${explain(lines)}\n\n${quoted}\n\nThe command was: ${[compiler.file, ...all].join(' ')}`),
  );
}

/** All that the compiler is told: the other words of its command, the flags, and the words in each `@file`. */
export function allArguments({ firstArguments }: Compiler, flags: readonly string[]): string[] {
  const opened = new Set<string>();
  const open = (word: string): string[] => {
    if (!word.startsWith('@') || opened.has(word) || !isFile(word.slice(1))) return [word];
    opened.add(word);
    const words = readFileSync(word.slice(1), 'utf8').match(/(?:"[^"]*"|'[^']*'|\\ |\S)+/g) ?? [];
    return [word, ...words.flatMap((each) => open(each.replace(/["']|\\(?= )/g, '')))];
  };
  return [...firstArguments, ...flags].flatMap(open);
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
