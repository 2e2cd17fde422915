import { readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { toPath } from '../../base/options/paths';
import { checkOptions, isText, show } from '../../base/options/rules';
import { IS_CXX } from '../parser/words';
import type { TestFile } from '../../base/test-file/test-file';
import { visible } from '../../base/text/visible';
import { cached } from './cache';
import { allArguments, COMPILER_RULES, findCompiler, isFile, runCompiler, type Compiler } from './compiler';
import { listedFolders, placesOf } from './header-places';
import type { IncludeOptions } from './types';

/** These move members in ways that the preprocessed text does not show. */
const CHANGES_LAYOUT =
  /^-f(?:short-enums|pack-struct|unsigned-bitfields|ms-extensions|plan9-extensions)|^-m(?:no-)?ms-bitfields|^[-/]Zp/;
/** What lists the macros as they stand at the end. */
const LISTS_MACROS = { gcc: ['-dM'], 'clang-cl': ['-Xclang', '-dM'], cl: ['/Zc:preprocessor', '/PD'] };
const LINE_MARKER = /^[ \t]*#(?:line)? \d+ "(.*)".*\n/gm;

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
  const header = toPath(given);
  if (!isText(header) || !/^[^"<>\r\n]+$/.test(header))
    throw new TypeError(
      `lib.include takes the path or name of a header, such as 'zlib.h', not ${show(header)}.`,
    );
  checkOptions(options, COMPILER_RULES);
  const compiler = findCompiler(
    testFile,
    'c',
    options.compiler,
    'lib.declare takes declarations as text, and needs no compiler.',
  );
  const flags = [...(options.flags ?? [])];
  assertPlainLayouts(compiler, flags, `include '${header}'`);
  const tried = compiler.folders.map((folder) => resolve(folder, header));
  const path = tried.find(isFile);
  if (!path && (isAbsolute(header) || /^\.\.?[/\\]/.test(header)))
    throw new Error(
      visible(
        `Cannot find the header '${header}'. Tried:${[...new Set(tried)].map((each) => `\n  ${each}`).join('')}`,
      ),
    );

  const source = path ? '' : `#include <${header}>\n`;
  if (path) flags.push(...(compiler.kind === 'gcc' ? ['-include', path] : [`/FI${path}`]));
  const explain = (lines: string) => `Cannot include '${header}'. ${adviceOn(header, lines)}`;
  return digestOf(testFile, compiler, source, flags, digest, explain, () => {
    if (
      compiler.kind !== 'cl' &&
      path &&
      /^(?:\xff\xfe|\xfe\xff)|\0/.test(readFileSync(path, 'latin1').slice(0, 4))
    )
      throw new Error(
        `Cannot include '${header}', because the compiler does not read UTF-16. Save it as UTF-8.`,
      );
  });
}

export function assertPlainLayouts(compiler: Compiler, flags: readonly string[], action: string): void {
  const unknown = allArguments(compiler, flags).find((flag) => CHANGES_LAYOUT.test(flag));
  if (unknown)
    throw new TypeError(
      `Cannot ${action} with ${unknown}, which changes layouts. Say the same in the header, with #pragma pack or an attribute.`,
    );
}

/** The same for any source. `check` runs before the preprocessor does. */
export function digestOf(
  testFile: TestFile,
  compiler: Compiler,
  source: string,
  flags: readonly string[],
  digest: (text: string) => Buffer,
  explain: (lines: string) => string,
  check?: () => void,
): Buffer {
  const product = cached(testFile, compiler, ['include', source, flags], 'header', (folder) => {
    const file = join(folder, 'source.c');
    writeFileSync(file, source);
    check?.();
    const { text, inputs } = runPreprocessor(compiler, file, flags, explain);
    const macros = runPreprocessor(
      compiler,
      file,
      [...LISTS_MACROS[compiler.kind], ...flags],
      explain,
    ).text.match(/^#(?:define|undef) .*\n/gm);
    writeFileSync(join(folder, 'header'), digest((macros ?? []).join('') + text));
    return inputs();
  });
  return readFileSync(product);
}

/** `inputs` lists the files that it read, and the places where a new file would change what it reads. */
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
  const text = stdout
    .replaceAll('\r\n', '\n')
    .replace(LINE_MARKER, (_marker, path: string) => (read.add(path), ''));
  const inputs = () => {
    if (read.size === 0)
      throw new TypeError(
        'The preprocessor does not name the files that it reads. Leave out the flag that prevents it, such as -P.',
      );
    return placesOf([...read].map(unescape).filter(isFile), allArguments(compiler, flags), searched);
  };
  return { text, inputs };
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
function unescape(path: string): string {
  const bytes = Buffer.from(path)
    .toString('latin1')
    .replace(/\\([0-7]{3}|.)/g, (_escape, code: string) =>
      code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : code,
    );
  return Buffer.from(bytes, 'latin1').toString();
}

function adviceOn(header: string, lines: string): string {
  const missing = /(?:error: '?|include file: ')([^\s':]+)'?(?:: No such file| file not found)/.exec(
    lines,
  )?.[1];
  if (missing === header || missing?.endsWith('.h'))
    return `If ${missing} is not on the include path, add its folder: { flags: ['-I', folder] }.`;
  if ((missing && !missing.includes('.')) || /\.(?:hpp|hh|hxx)$/.test(header) || /C\+\+/.test(lines))
    return `${IS_CXX}.`;
  return 'The preprocessor says:';
}
