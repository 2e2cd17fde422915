import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { platform } from '../../../native';
import { checkOptions, isText, oneOf, show } from '../../base/options/rules';
import type { TestFile } from '../../base/test-file/test-file';
import { cached, GARBLED } from './cache';
import { allArguments, COMPILER_RULES, findCompiler, isFile, runCompiler, type Language } from './compiler';
import { filesWithin, withProjectPaths } from './flag-paths';
import { runPreprocessor, sourceArgument } from './preprocess';
import type { CompileOptions } from './types';

const RULES = { language: oneOf('c', 'c++'), ...COMPILER_RULES };
const NEEDS_CXX = /undefined (?:reference|symbol).*(?:std::|__cxa_|__cxxabi|__gxx_|operator (?:new|delete))/;
const isArchive = (flag: string) => flag.endsWith('.a') && isFile(flag);
const isShared = (flag: string) => /\.(?:so(?:\.\d+)*|dylib)$/.test(flag) && isFile(flag);

/** Builds a shared library, and returns its path. `explainer` gives the sentence before the compiler's errors. */
export function compile(
  testFile: TestFile,
  source: unknown,
  options: CompileOptions = {},
  explainer = explainBuild,
): string {
  if (!isText(source)) throw new TypeError(`compile takes source code as a string, not ${show(source)}.`);
  if (/^[^\s#;{]+\.(?:c|cc|cpp|cxx)$/.test(source))
    throw new TypeError(
      `compile takes source code, not a path. Name the file in the flags: compile('', { ${source.endsWith('.c') ? '' : "language: 'c++', "}flags: [${show(source)}] }).`,
    );
  checkOptions(options, RULES);
  const { language = 'c' } = options;
  const compiler = findCompiler(
    testFile,
    language,
    options.compiler,
    'A library that is already built needs none: give its declarations to lib.declare.',
  );
  const isGcc = compiler.kind === 'gcc';
  const flags = [
    ...withProjectPaths(compiler, options.flags ?? []),
    ...(isGcc ? compiler.folders.flatMap((folder) => ['-iquote', folder]) : []),
  ];
  const includes = isGcc ? [] : compiler.folders.map((folder) => `/I${folder}`);
  const explain = (lines: string) => explainer(lines, language);
  const request = ['compile', source, language, flags];
  const { loader } = platform();
  // Windows binds an import to the first loaded DLL of that name, whatever its folder.
  const mark =
    loader.format === 'PE'
      ? `-${createHash('sha256')
          .update(JSON.stringify([request, options.compiler]))
          .digest('hex')
          .slice(0, 8)}`
      : '';
  const product = loader.fileNames(`compiled${mark}`)[0] ?? '';

  return cached(testFile, compiler, request, product, (folder) => {
    const name = language === 'c' ? 'source.c' : 'source.cpp';
    const file = join(folder, name);
    // `__FILE__` must not name the folder, which is new for each build. Microsoft's compiler has no option for that.
    writeFileSync(file, `${isGcc ? '' : `#line 1 "${name}"\n`}${source}\n`);
    const inputs = runPreprocessor(compiler, file, [...includes, ...flags], explain).inputs();
    const told = allArguments(compiler, flags);
    const isSanitized = told.some((flag) => flag.startsWith('-fsanitize'));
    const target = join(folder, product);
    const args = isGcc
      ? gccArguments(file, target, flags, source.trim() === '', isSanitized)
      : clArguments(file, target, [...includes, ...flags]);
    // The linker has been asked to name each file that it opens.
    const linked = runCompiler(compiler, args, explain)
      .stdout.split(/\r?\n/)
      .map((line) => line.replace(/^\s*Searching |:$|\([^()]*\)$/g, ''));
    return [
      ...inputs,
      ...filesWithin(told),
      ...linked.filter((path) => isFile(path) || path.includes(GARBLED)),
    ];
  });
}

/** With no source to say what it needs from them, archives are taken whole. */
function gccArguments(
  file: string,
  target: string,
  flags: readonly string[],
  takesAll: boolean,
  isSanitized: boolean,
): string[] {
  const { format } = platform().loader;
  const whole = (archive: string) =>
    format === 'Mach-O'
      ? ['-force_load', archive]
      : ['-Wl,--whole-archive', archive, '-Wl,--no-whole-archive'];
  const searched = flags.flatMap((flag, index) => {
    if (flag.startsWith('-L')) return flag.slice(2) || (flags[index + 1] ?? []);
    return isShared(flag) ? dirname(flag) : [];
  });
  const own = {
    // As in a program, it calls its own functions and not Node's of the same names. An archive needs that of its variables too.
    ELF: ['-fPIC', flags.some(isArchive) ? '-Wl,-Bsymbolic' : '-Wl,-Bsymbolic-functions'],
    'Mach-O': [],
    PE: ['-gdwarf-4', '-Wl,--export-all-symbols'],
  };
  // Node would stand in for a library that is not linked, such as zlib. A sanitizer's runtime has to come from the process.
  if (!isSanitized) own.ELF.push('-Wl,-z,defs');
  return [
    ...['-shared', '-g', ...own[format], '-Wl,-t', '-o', target, file],
    ...flags.flatMap((flag) =>
      takesAll && isArchive(flag) ? whole(flag) : isShared(flag) ? resolve(flag) : flag,
    ),
    // Unlike #line, this leaves the whole path in errors and in the frames of a crash.
    `-fmacro-prefix-map=${dirname(file)}${sep}=`,
    ...(format === 'PE' ? [] : searched).flatMap((folder) => [
      '-Xlinker',
      '-rpath',
      '-Xlinker',
      resolve(folder),
    ]),
  ];
}

function clArguments(file: string, target: string, flags: readonly string[]): string[] {
  const folder = dirname(target) + sep;
  const link = flags.some((flag) => /^[-/]link$/i.test(flag)) ? [] : ['/link'];
  return [
    ...[
      '/nologo',
      '/LD',
      '/MD',
      '/Z7',
      '/EHsc',
      '/utf-8',
      `/Fe${target}`,
      `/Fo${folder}`,
      sourceArgument(file),
    ],
    ...[...flags, ...link, '/DEBUG', '/INCREMENTAL:NO', '/VERBOSE:LIB'],
  ];
}

export function explainBuild(lines: string, language: Language): string {
  if (language === 'c' && NEEDS_CXX.test(lines))
    return "Cannot compile the source. Add { language: 'c++' }: a file in the flags is C++, and needs its runtime.";
  const advice = lines.includes('-fPIC')
    ? ' An archive has to be built with -fPIC: with CMake, -DCMAKE_POSITION_INDEPENDENT_CODE=ON.'
    : /undefined (?:reference|symbol)/.test(lines) && platform().loader.format === 'ELF'
      ? " Name the library that has the missing symbol in the flags, as in '-lz'. If one that is loaded with `global` has it, add '-Wl,-z,undefs'."
      : '';
  return `Cannot compile the source.${advice}`;
}
