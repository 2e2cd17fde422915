import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { inspectBinary } from '../../binaries/binary-file';
import { isSystemCode } from '../../frames/owners';
import type { Loader } from '../../platform';
import { isGlibc } from '../glibc-file';

const ALLOCATOR_LIBRARY = /^lib(?:je|tc|mi|sn|tbb)malloc/;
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

/** Looks at a library and at the dependencies beside it. Of one that the system has yet to find, nothing is known. */
export function examine(path: string, isIsolated: boolean): ReturnType<Loader['examine']> {
  const file = isAbsolute(path) && !isSystemCode(path) ? inspectBinary(path) : undefined;
  if (file?.format !== 'ELF') return { warnings: [] };
  const neighbours = file.dependencies
    .map((name) => join(dirname(path), name))
    .filter((neighbour) => existsSync(neighbour) && !isSystemCode(neighbour));
  const files = [file, ...neighbours.flatMap((neighbour) => inspectBinary(neighbour) ?? [])];
  const defines = (name: string, among = files) => among.some((each) => each.sizeOf?.(name) !== undefined);
  const hasAllocator =
    defines('malloc') ||
    (defines(OPERATOR_NEW) && !defines(CXX_RUNTIME)) ||
    file.dependencies.some((name) => ALLOCATOR_LIBRARY.test(name));
  const hooks = isGlibc ? HOOKS.filter((name) => defines(name)) : [];
  const warnings = [
    !isIsolated &&
      hooks.length > 0 &&
      `${basename(path)} defines ${hooks.join(' and ')} for glibc, which in process keeps its own. Load it with { isolated: true }.`,
    hasAllocator &&
      `${basename(path)} brings its own malloc or operator new, and gets that of the process instead, because one allocator ` +
        'has to serve all. To test with its own, load it with { isolated: true } and name the allocator in env.LD_PRELOAD.',
    !isIsolated &&
      files.some(({ needsExecutableStack }) => needsExecutableStack) &&
      `${basename(path)} asks for an executable stack, which calls in process do not have. ${STACK_REMEDY}`,
  ];
  return {
    // Half of a C++ runtime that is linked statically would be its own, and half that of the process.
    mayBindDeeply: !hasAllocator && !defines(CXX_RUNTIME, [file]),
    // In process, all libraries share glibc.
    hooks: isIsolated ? hooks : [],
    warnings: warnings.filter((warning) => warning !== false),
  };
}
