import { basename } from 'node:path';
import { isCutShort } from '../../binaries/binary-file';
import { isSystemCode } from '../../frames/owners';
import type { Examination, Setting } from '../../platform';
import { isGlibc } from '../glibc-file';
import { isMac } from '../libc';
import { findClashes } from './clashes';
import { dependenciesOf, searchFor, type Dependency } from './dependencies';
import { findLoaded } from './modules';
import { findOldCode, warningsOnOldState } from './old-code';
import { findOtherCopy, libraryPathAtStart } from './other-copies';

const [OPERATOR_NEW, CXX_RUNTIME] = ['_Znwm', '__gxx_personality_v0'];
/** glibc reads these, and a program may define them in its place. */
const HOOKS = [
  'argp_program_version',
  'argp_program_version_hook',
  'argp_program_bug_address',
  'argp_err_exit_status',
  'error_print_progname',
  'error_one_per_line',
  'obstack_alloc_failed_handler',
  'obstack_exit_failure',
];

export const STACK_REMEDY =
  'If it only lacks a note in an assembler file, link it with -Wl,-z,noexecstack. If it has nested functions, build it ' +
  'with -ftrampoline-impl=heap (GCC 14), or call it synchronously with { isolated: true }. From glibc 2.41 on, that also ' +
  "needs env: { GLIBC_TUNABLES: 'glibc.rtld.execstack=2' }.";

/** Looks at the first of these libraries that there is, and at all that it needs. */
export function examine(candidates: readonly string[], setting: Setting): Examination {
  const { isIsolated, libraryPath, open } = setting;
  for (const library of isMac ? [] : candidates) {
    const search = searchFor(library, isIsolated ? libraryPath : libraryPathAtStart());
    const loaded = (name: string) => (isIsolated ? undefined : findLoaded(name)?.path);
    const dependencies = dependenciesOf(library, (name) => loaded(name) ?? search(name));
    const cut = dependencies.find(({ path }) => isCutShort(path));
    const refusal = cut
      ? `${cut.name === library ? 'The file' : `Its dependency ${cut.path}`} is damaged: it is cut short. Build or copy it again.`
      : !isIsolated &&
        (findOldCode(dependencies, library) ?? findOtherCopy(library, search, libraryPath, open));
    if (refusal) return { refusal, warnings: [] };
    const warnings = isIsolated ? [] : warningsOnOldState(dependencies, open);
    if (loaded(library)) return { warnings };
    if (dependencies.length > 0) return describe(dependencies, isIsolated, warnings);
  }
  return { warnings: [] };
}

function describe(dependencies: readonly Dependency[], isIsolated: boolean, warnings: string[]): Examination {
  const files = dependencies.filter(({ path }) => !isSystemCode(path));
  const defines = ({ file }: Dependency, name: string) => file?.sizeOf?.(name) !== undefined;
  const hooksOf = (file: Dependency) => (isGlibc ? HOOKS.filter((name) => defines(file, name)) : []);
  const warningsOf = (each: Dependency) => {
    const name = basename(each.path);
    return [
      !isIsolated &&
        hooksOf(each).length > 0 &&
        `${name} defines ${hooksOf(each).join(' and ')} for glibc, which in process keeps its own. Load it with { isolated: true }.`,
      (defines(each, 'malloc') || (defines(each, OPERATOR_NEW) && !defines(each, CXX_RUNTIME))) &&
        `${name} brings its own malloc or operator new, and gets that of the process instead, because one allocator ` +
          'has to serve all. To test with its own, load it with { isolated: true } and name the allocator in env.LD_PRELOAD.',
      !isIsolated &&
        each.file?.needsExecutableStack === true &&
        `${name} asks for an executable stack, which calls in process do not have. ${STACK_REMEDY}`,
    ].filter((warning) => warning !== false);
  };
  return {
    files: dependencies.map(({ path }) => path),
    clashes: findClashes(dependencies),
    bringsRuntime: files.some((file) =>
      ['malloc', OPERATOR_NEW, CXX_RUNTIME].some((name) => defines(file, name)),
    ),
    // In process, all libraries share glibc.
    hooks: isIsolated ? files.flatMap(hooksOf) : [],
    warnings: [...warnings, ...files.flatMap(warningsOf)],
  };
}
