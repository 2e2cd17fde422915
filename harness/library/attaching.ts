import { basename, isAbsolute } from 'node:path';
import { platform } from '../../native';
import { isText, show } from '../base/options/rules';
import type { TestFile } from '../base/test-file/test-file';
import { compile } from '../c/compilers/compile';
import { findCompiler, type Compiler } from '../c/compilers/compiler';
import { withProjectPaths } from '../c/compilers/flag-paths';
import { assertPlainLayouts, digestOf } from '../c/compilers/preprocess';
import type { Scope } from '../c/parser/scope';
import type { Backend } from './backend';
import { accessorOf } from './binding';
import { adopt, scopeOf, splitOptions } from './headers';
import type { Location } from './locate';
import type { Owner } from './names';

/** The preprocessor would read these as well, and their names would count as the source's. */
const OTHER_SOURCE = /^[^-].*\.(?:c|cc|cpp|cxx)$/;

/** `lib.compile`. `inspect` finds and examines the library that is built. */
export function compileInto(
  owner: Owner,
  testFile: TestFile,
  backend: Backend,
  source: unknown,
  given: unknown,
  inspect: (path: string) => Location,
): object {
  if (!isText(source))
    throw new TypeError(`lib.compile takes C source code as a string, not ${show(source)}.`);
  const [options, pointers] = splitOptions(given);
  const compiler = findCompiler(testFile, 'c', options.compiler, '');
  const flags = withProjectPaths(compiler, options.flags ?? []);
  assertPlainLayouts(compiler, flags, 'compile the source');
  const reading = [
    ...flags.filter((flag, index) => !OTHER_SOURCE.test(flag) || flags[index - 1] === '-include'),
    ...compiler.folders.flatMap((folder) => (compiler.kind === 'gcc' ? ['-iquote', folder] : `/I${folder}`)),
  ];
  const scope = scopeOf('Cannot compile', source, (digest) =>
    digestOf(
      testFile,
      { compiler, source: `${source}\n`, flags: reading, explain: () => 'Cannot compile the source.' },
      digest,
    ),
  );
  const path = compile(testFile, [source, ...exposeStatics(source, scope)].join('\n'), {
    ...options,
    flags: [...(options.flags ?? []), linkTo(backend.path, compiler)],
  });
  return adopt(owner, scope, { pointers, source: backend.attach(inspect(path)) });
}

/** Gives each `static` name that the source mentions a function that returns its address. */
function exposeStatics(source: string, scope: Scope): string[] {
  const exported =
    platform().loader.format === 'PE' ? '__declspec(dllexport)' : '__attribute__((visibility("default")))';
  return [...new Set(source.match(/\w+/g))].flatMap((name) => {
    const meaning = scope.meanings.get(name);
    if (meaning?.kind !== 'refused' || !meaning.staticType) return [];
    scope.meanings.set(name, { kind: 'symbol', type: meaning.staticType, symbol: name, isInline: false });
    const head = `${exported} const volatile void *${accessorOf(name)}(void)`;
    return `${head}; ${head} { return (const volatile void *)&(${name}); }`;
  });
}

export function linkTo(path: string, { kind }: Compiler): string {
  // Microsoft's linker needs the import library, which its compiler leaves beside the DLL.
  if (kind !== 'gcc') return path.replace(/(?:\.dll)?$/i, '.lib');
  if (isAbsolute(path)) return path;
  return platform().loader.format === 'ELF'
    ? `-l:${path}`
    : `-l${basename(path).replace(/^lib|\.\w+$/g, '')}`;
}
