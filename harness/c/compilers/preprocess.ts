import { readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { toPath } from '../../base/options/paths';
import { checkOptions, isText, show } from '../../base/options/rules';
import { IS_CXX } from '../parser/words';
import type { TestFile } from '../../base/test-file/test-file';
import { visible } from '../../base/text/visible';
import { cached, GARBLED } from './cache';
import {
  allArguments,
  COMPILER_RULES,
  findCompiler,
  isFile,
  runCompiler,
  type Compiler,
  type Project,
} from './compiler';
import { withProjectPaths } from './flag-paths';
import { listedFolders, placesOf } from './header-places';
import type { IncludeOptions } from './types';

/** These move members in ways that the preprocessed text does not show. */
const CHANGES_LAYOUT =
  /^-f(?:short-enums|pack-struct|unsigned-bitfields|ms-extensions|plan9-extensions)|^-m(?:no-)?ms-bitfields|^[-/]Zp/;
/** What lists the macros as they stand at the end. */
const LISTS_MACROS = { gcc: ['-dM'], 'clang-cl': ['-Xclang', '-dM'], cl: ['/Zc:preprocessor', '/PD'] };
const LINE_MARKER = /^[ \t]*#(?:line)? \d+ "(.*)".*\n/gm;

/** What the preprocessor is to read. */
export interface Request {
  readonly compiler: Compiler;
  readonly source: string;
  readonly flags: readonly string[];
  /** Gets the compiler's lines, and returns the sentence to put before them. */
  readonly explain: (lines: string) => string;
  /** The headers that are named by their paths. */
  readonly paths?: readonly string[];
}

/**
 * Gives `digest` the macros of a header and then its text, from the user's preprocessor. What that returns is kept, and
 * is returned from here until one of the header's files changes.
 */
export function preprocess(
  testFile: TestFile,
  given: unknown,
  options: IncludeOptions = {},
  digest: (text: string) => Buffer,
): Buffer {
  return digestOf(testFile, requestFor(testFile, given, options), digest);
}

/** For a header, or a list of them. */
export function requestFor(project: Project, given: unknown, options: IncludeOptions): Request {
  const headers = (Array.isArray(given) && given.length > 0 ? given : [given]).map(toPath).map((header) => {
    if (isText(header) && /^[^"<>\r\n]+$/.test(header)) return header;
    throw new TypeError(
      `lib.include takes the path or name of a header, such as 'zlib.h', or a list of them, not ${show(header)}.`,
    );
  });
  checkOptions(options, COMPILER_RULES);
  const compiler = findCompiler(
    project,
    'c',
    options.compiler,
    'lib.declare takes declarations as text, and needs no compiler.',
  );
  const subject = headers.map((header) => `'${header}'`).join(', ');
  const flags = withProjectPaths(compiler, options.flags ?? []);
  assertPlainLayouts(compiler, flags, `include ${subject}`);
  const found = headers.map((header) => findHeader(compiler, header));
  // A flag takes any path, while `#include` does not. Flags are read first, so they serve up to the last path.
  const flagCount = found.findLastIndex(Boolean) + 1;
  for (const header of headers.map((name, index) => found[index] ?? name).slice(0, flagCount))
    flags.push(...(compiler.kind === 'gcc' ? ['-include', header] : [`/FI${header}`]));
  return {
    compiler,
    source: headers
      .slice(flagCount)
      .map((header) => `#include <${header}>\n`)
      .join(''),
    flags,
    explain: (lines) => `Cannot include ${subject}. ${adviceOn(headers, lines)}`,
    paths: found.filter((path) => path !== undefined),
  };
}

/** `undefined` for a name that is left to the include path. */
function findHeader({ folders }: Compiler, header: string): string | undefined {
  const tried = folders.map((folder) => resolve(folder, header));
  const path = tried.find(isFile);
  if (path || !(isAbsolute(header) || /^\.\.?[/\\]/.test(header))) return path;
  throw new Error(
    visible(
      `Cannot find the header '${header}'. Tried:${[...new Set(tried)].map((each) => `\n  ${each}`).join('')}`,
    ),
  );
}

export function assertPlainLayouts(compiler: Compiler, flags: readonly string[], action: string): void {
  const unknown = allArguments(compiler, flags).find((flag) => CHANGES_LAYOUT.test(flag));
  if (unknown)
    throw new TypeError(
      `Cannot ${action} with ${unknown}, which changes layouts. Say the same in the header, with #pragma pack or an attribute.`,
    );
}

/** The same for any source. */
export function digestOf(testFile: TestFile, request: Request, digest: (text: string) => Buffer): Buffer {
  const { compiler, source, flags } = request;
  const product = cached(testFile, compiler, ['include', source, flags], 'header', (folder) => {
    const { macros, text, inputs } = runRequest(request, folder);
    writeFileSync(join(folder, 'header'), digest(macros + text));
    return inputs();
  });
  return readFileSync(product);
}

/** `folder` is an empty one to work in. */
export function runRequest({ compiler, source, flags, explain, paths = [] }: Request, folder: string) {
  for (const path of compiler.kind === 'cl' ? [] : paths) {
    if (/^(?:\xff\xfe|\xfe\xff)|\0/.test(readFileSync(path, 'latin1').slice(0, 4)))
      throw new Error(
        visible(`Cannot include '${path}', because the compiler does not read UTF-16. Save it as UTF-8.`),
      );
  }
  const file = join(folder, 'source.c');
  writeFileSync(file, source);
  const output = runPreprocessor(compiler, file, flags, explain);
  const { text } = runPreprocessor(compiler, file, [...LISTS_MACROS[compiler.kind], ...flags], explain);
  return { ...output, macros: (text.match(/^#(?:define|undef) .*\n/gm) ?? []).join('') };
}

/**
 * `marked` is the text with its line markers. `inputs` lists the files that it read, and the places where a new file
 * would change what it reads.
 */
export function runPreprocessor(
  compiler: Compiler,
  file: string,
  flags: readonly string[],
  explain: (lines: string) => string,
) {
  const linking = flags.findIndex((flag) => /^[-/]link$/i.test(flag));
  // With -Werror, Clang would refuse the flags that are for the linker.
  const args =
    compiler.kind === 'gcc'
      ? ['-E', '-w', file, ...flags, '-Wno-error']
      : ['/nologo', '/E', '/w', sourceArgument(file), ...flags.slice(0, linking < 0 ? undefined : linking)];
  const { stdout, searched } = runListingFolders(compiler, args, explain);
  const read = new Set<string>();
  const marked = stdout.replaceAll('\r\n', '\n');
  const text = marked.replace(LINE_MARKER, (_marker, path: string) => (read.add(path), ''));
  const inputs = () => {
    if (read.size === 0)
      throw new TypeError(
        'The preprocessor does not name the files that it reads. Leave out the flag that prevents it, such as -P.',
      );
    const files = [...read].map(unescape);
    // Microsoft's compiler prints paths in the console's code page, which may put a plain letter for another.
    const isGarbled = (path: string) =>
      !isFile(path) && (path.includes(GARBLED) || (compiler.kind === 'cl' && isAbsolute(path)));
    const places = placesOf(files.filter(isFile), allArguments(compiler, flags), searched);
    return files.some(isGarbled) ? [GARBLED] : places;
  };
  return { text, marked, inputs };
}

/** Also returns the folders that the compiler searches for headers. */
function runListingFolders(compiler: Compiler, args: readonly string[], explain: (lines: string) => string) {
  if (compiler.kind === 'gcc') {
    try {
      const { stdout, stderr } = runCompiler(compiler, ['-Wp,-v', ...args], explain);
      return { stdout, searched: listedFolders(stderr) };
    } catch {
      // The error is easier to read without the list.
    }
  }
  const searched = compiler.variables.INCLUDE?.split(';').filter(Boolean) ?? [];
  return { stdout: runCompiler(compiler, args, explain).stdout, searched };
}

/** For Microsoft's options, among which an absolute path could be taken for one. */
export function sourceArgument(file: string): string {
  return `${file.endsWith('.c') ? '/Tc' : '/Tp'}${file}`;
}

/** Clang writes the bytes of other letters than ASCII in octal. */
export function unescape(path: string): string {
  const bytes = Buffer.from(path)
    .toString('latin1')
    .replace(/\\([0-7]{3}|.)/g, (_escape, code: string) =>
      code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : code,
    );
  return Buffer.from(bytes, 'latin1').toString();
}

function adviceOn(headers: readonly string[], lines: string): string {
  const missing = /(?:error: '?|include file: ')([^\s':]+)'?(?:: No such file| file not found)/.exec(
    lines,
  )?.[1];
  if (headers.includes(missing ?? '') || missing?.endsWith('.h'))
    return `If ${missing} is not on the include path, add its folder: { flags: ['-I', folder] }.`;
  if (
    (missing && !missing.includes('.')) ||
    headers.some((header) => /\.(?:hpp|hh|hxx)$/.test(header)) ||
    /C\+\+/.test(lines)
  )
    return `${IS_CXX}.`;
  return 'The preprocessor says:';
}
