// Writes the C++ that binds the entries, builds it, and says which entry a compiler's error is about.
import { join } from 'node:path';
import { platform } from '../../../native';
import type { TestFile } from '../../base/test-file/test-file';
import { compile, explainBuild } from '../../c/compilers/compile';
import { allArguments, findCompiler, type Compiler } from '../../c/compilers/compiler';
import { withProjectPaths } from '../../c/compilers/flag-paths';
import { digestOf } from '../../c/compilers/preprocess';
import type { CompileOptions } from '../../c/compilers/types';
import { linkTo } from '../attaching';

export type Entries = readonly (readonly [name: string, expression: string])[];

const PLACE = /\bsource\.cpp[:(](\d+)/;
const ERROR = /\berror(?: C\d+)?: /;
const UNLINKED = /undefined (?:reference|symbol)|unresolved external/;
const EXPORT_ADVICE =
  'It uses something that the library does not export. Export that, or name the library that has it in the flags.';
const NO_RTTI = /undefined (?:reference to|symbol:) .?typeinfo for /;
const RTTI_ADVICE =
  'The library has no type information for a class: it hides that, or is built with -fno-rtti. ' +
  'Keep such an object in a struct of your own, and let lambdas take and return that.';

/** Returns the path of a library that has the source and the entries, and is linked with the one at `library`. */
export function buildEntries(
  testFile: TestFile,
  library: string,
  source: string,
  entries: Entries,
  options: CompileOptions,
): string {
  const compiler = findCompiler(testFile, 'c++', options.compiler, '');
  const { flags = [] } = options;
  const isGcc = compiler.kind === 'gcc';
  const hasStandard = allArguments(compiler, withProjectPaths(compiler, flags)).some((flag) =>
    /^(?:--?|\/)std[=:]/.test(flag),
  );
  const headers = join(__dirname, 'include');
  const own = [
    ...(hasStandard ? [] : [isGcc ? '-std=gnu++17' : '/std:c++17']),
    // Otherwise Microsoft's compiler takes it that no `extern "C"` function throws.
    ...(isGcc ? ['-I', headers] : [`/I${headers}`, '/EHc-']),
    // A process keeps the first copy of a unique symbol for good, so an inline variable would outlast an edit of its header.
    ...(hasUniqueSymbols(testFile, compiler) ? ['-fno-gnu-unique'] : []),
  ];
  const head = `${source}\n\n#include <jest-native-console.hpp>\n`;
  // Each lambda stands outside our namespace, whose names would hide the user's.
  const parts = entries.map(
    ([, expression], index) =>
      `static auto lib_cpp_entry_${index}() { return ::jest_native_console::entry(\n${expression}\n); }\n`,
  );
  const list = entries.map((_entry, index) => `lib_cpp_entry_${index}()`).join(', ');
  const table = `namespace jest_native_console { namespace { std::vector<Entry> make_entries() { return {${list}}; } } }`;

  const explain = (lines: string) => {
    const unlinked = lines.split('\n').filter((each) => UNLINKED.test(each));
    if (unlinked.length > 0 && unlinked.every((each) => NO_RTTI.test(each)))
      return `Cannot compile the source. ${RTTI_ADVICE}`;
    const [line, reason] = findFault(lines);
    let end = countLines(head);
    const entry =
      line > end ? entries[parts.findIndex((part) => line <= (end += countLines(part)))] : undefined;
    if (!entry)
      return UNLINKED.test(lines)
        ? `Cannot compile the source. ${EXPORT_ADVICE}`
        : explainBuild(lines, 'c++');
    return `Cannot compile the entry \`${entry[0]}\`. ${reason ?? adviceOn(entry[1], lines)}`.trimEnd();
  };
  const link = linkTo(library, compiler);
  const glue = compile(
    testFile,
    head + parts.join('') + table,
    { ...options, language: 'c++', flags: [...own, ...flags, link] },
    explain,
  );
  if (platform().loader.format !== 'ELF') return glue;
  // A program has one copy of an inline variable, and the entries would get a second. So they are loaded through
  // an empty library that needs the user's first, and the loader then finds that one's copy.
  const folders = flags.filter((flag, index) => flag.startsWith('-L') || flags[index - 1] === '-L');
  return compile(testFile, '', {
    ...options,
    language: 'c++',
    flags: [...folders, '-Wl,--no-as-needed', link, glue],
  });
}

/** Only GCC makes them. Clang takes its other options, and may have any name. */
function hasUniqueSymbols(testFile: TestFile, compiler: Compiler): boolean {
  if (platform().loader.format !== 'ELF') return false;
  const request = { compiler, source: '', flags: [], explain: () => 'Cannot compile the source.' };
  return !digestOf(testFile, request, (macros) => Buffer.from(macros)).includes('#define __clang__ ');
}

const countLines = (text: string) => text.match(/\r\n?|\n/g)?.length ?? 0;

/** The line of our file that the first error comes from, and the text of the header's assertion if it is one. */
function findFault(text: string): [line: number, reason: string | undefined] {
  const lines = text.split(/\r?\n/);
  const unlinked = lines.find((line) => /undefined reference|>>> referenced by/.test(line));
  const at = lines.findIndex((line) => ERROR.test(line));
  // For an error within a template, GCC names the line that used it before the error, and the others after.
  const candidates = [
    unlinked,
    lines[at],
    lines.slice(0, at).findLast((line) => line.includes('required from here')),
    lines.slice(at).find((line) => PLACE.test(line) && /in instantiation of|see reference to/.test(line)),
  ];
  const place = candidates.map((line) => PLACE.exec(line ?? '')).find(Boolean);
  return [Number(place?.[1] ?? 0), /lib\.cpp: (.*\.)/.exec(lines[at] ?? '')?.[1]];
}

function adviceOn(expression: string, lines: string): string {
  if (UNLINKED.test(lines)) return EXPORT_ADVICE;
  return expression.trimStart().startsWith('[')
    ? ''
    : 'If the name is overloaded or a template, or is to get a default argument, write a lambda that calls it.';
}
