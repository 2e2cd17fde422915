import { closeSync, existsSync, readFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { inspectBinary } from '../binaries/binary-file';
import { addressOf, optional } from '../bind';
import type { Sanitizer } from '../platform';
import { bind, globalScope } from './libc';
import { watchMappings } from './mappings';
import { memory } from './memory';

/** An error is a crash, which no `toExitWith` can mistake. Leaks are looked for apart, because Node has many. */
const SANITIZERS = [
  { id: 'asan', name: 'AddressSanitizer', settings: 'abort_on_error=1:leak_check_at_exit=0:print_legend=0' },
  // Node is not instrumented, so what its own threads do only looks like a race.
  {
    id: 'tsan',
    name: 'ThreadSanitizer',
    settings: 'abort_on_error=1:halt_on_error=1:ignore_noninstrumented_modules=1',
  },
  { id: 'lsan', name: 'LeakSanitizer', settings: 'leak_check_at_exit=0' },
] as const;
type Kind = (typeof SANITIZERS)[number];

const isPresent = (symbol: string) => optional(() => addressOf(globalScope, symbol)) !== undefined;
export const hasAddressSanitizer = isPresent('__asan_init');
export const hasLeakSanitizer = isPresent('__lsan_do_recoverable_leak_check');
export const hasThreadSanitizer = isPresent('__tsan_init');

export function findSanitizer(path: string, variables: NodeJS.ProcessEnv): Sanitizer | undefined {
  const [kind, runtime] = (isAbsolute(path) && findRuntime(path, new Set())) || [];
  if (!kind || (variables === process.env && isPresent(`__${kind.id}_init`))) return undefined;
  const options = `${kind.id.toUpperCase()}_OPTIONS`;
  return {
    name: kind.name,
    variables: {
      LD_PRELOAD: [runtime, variables.LD_PRELOAD].filter(Boolean).join(':'),
      [options]: [kind.settings, variables[options]].filter(Boolean).join(':'),
    },
    // The other two lose track of threads in a fork.
    allowsForks: kind.id === 'asan',
  };
}

/** Looks at a library and at the dependencies beside it. */
function findRuntime(path: string, seen: Set<string>): [Kind, runtime: string] | undefined {
  const file = seen.has(path) ? undefined : inspectBinary(path);
  seen.add(path);
  for (const kind of SANITIZERS) {
    const named = file?.dependencies.find((name) =>
      new RegExp(`^lib(?:clang_rt\\.)?${kind.id}\\b`).test(name),
    );
    if (named?.startsWith(`lib${kind.id}`)) return [kind, named];
    // Clang leaves its runtime to the program, and keeps it off the system's library path.
    if (file?.mentions?.(`__${kind.id}_init`))
      return [kind, clangRuntime(kind) ?? named ?? missingRuntime(path, kind)];
  }
  const neighbours = file?.dependencies.map((name) => join(dirname(path), name)).filter(existsSync) ?? [];
  return neighbours.map((neighbour) => findRuntime(neighbour, seen)).find(Boolean);
}

function clangRuntime({ id }: Kind): string | undefined {
  const { spawnSync } = require('node:child_process') as typeof import('node:child_process');
  const name = `libclang_rt.${id}-${process.arch === 'x64' ? 'x86_64' : 'aarch64'}.so`;
  const { stdout } = spawnSync('clang', [`-print-file-name=${name}`], { encoding: 'utf8' }) as {
    stdout?: string | null;
  };
  const path = stdout?.trim() ?? '';
  return isAbsolute(path) && existsSync(path) ? path : undefined;
}

function missingRuntime(path: string, { name }: Kind): never {
  throw new Error(
    `${path} is built with ${name}, whose shared runtime cannot be found. ` +
      'Put the clang that built it on PATH, with its sanitizer runtimes installed, or build it with gcc.',
  );
}

/** Tells a library's leaks from Node's by the code that made the allocation. */
export class LeakFinder {
  readonly #loadedSince = watchMappings();

  find(): string | undefined {
    const descriptor = memory.createFile(0);
    if (descriptor === undefined) return undefined;
    const reportTo = bind<[number], undefined>('void __sanitizer_set_report_fd(intptr_t)');
    reportTo(descriptor);
    bind<[]>('int __lsan_do_recoverable_leak_check()')();
    reportTo(2);
    const report = readFileSync(`/proc/self/fd/${descriptor}`, 'utf8');
    closeSync(descriptor);
    const code = this.#loadedSince();
    const isLibrarys = ([, address = '']: string[]) =>
      code.some(({ start, end }) => start <= Number(address) && Number(address) < end);
    const leaks = (report.match(/^(?:Direct|Indirect) leak of .*\n(?: +#.*\n)+/gm) ?? []).filter((leak) =>
      [...leak.matchAll(/#\d+ (0x\w+)/g)].some(isLibrarys),
    );
    return leaks.join('\n').trimEnd() || undefined;
  }
}
