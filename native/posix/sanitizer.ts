import { closeSync, existsSync, readFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { inspectBinary } from '../binaries/binary-file';
import { addressOf, optional } from '../bind';
import { bind, globalScope } from './libc';
import { watchMappings } from './mappings';
import { memory } from './memory';

export const hasAddressSanitizer = optional(() => addressOf(globalScope, '__asan_init')) !== undefined;

const RUNTIME = /^lib(?:asan|clang_rt\.asan).*\.so/;
/** An error is a crash, which no `toExitWith` can mistake. Leaks are looked for apart, because Node has many. */
const SETTINGS = 'abort_on_error=1:leak_check_at_exit=0:print_legend=0';

export function sanitizerVariables(
  path: string,
  variables: NodeJS.ProcessEnv,
): Record<string, string> | undefined {
  const runtime = isAbsolute(path) && findRuntime(path, new Set());
  if (!runtime || (variables === process.env && hasAddressSanitizer)) return undefined;
  return {
    LD_PRELOAD: [runtime, variables.LD_PRELOAD].filter(Boolean).join(':'),
    ASAN_OPTIONS: [SETTINGS, variables.ASAN_OPTIONS].filter(Boolean).join(':'),
  };
}

/** Looks at a library and at the dependencies beside it. */
function findRuntime(path: string, seen: Set<string>): string | undefined {
  const file = seen.has(path) ? undefined : inspectBinary(path);
  seen.add(path);
  const named = file?.dependencies.find((name) => RUNTIME.test(name));
  if (named?.startsWith('libasan')) return named;
  // Clang leaves its runtime to the program, and keeps it off the system's library path.
  if (file?.usesAddressSanitizer) return clangRuntime() ?? named ?? missingRuntime(path);
  const neighbours = file?.dependencies.map((name) => join(dirname(path), name)).filter(existsSync) ?? [];
  return neighbours.map((neighbour) => findRuntime(neighbour, seen)).find(Boolean);
}

function clangRuntime(): string | undefined {
  const { spawnSync } = require('node:child_process') as typeof import('node:child_process');
  const name = `libclang_rt.asan-${process.arch === 'x64' ? 'x86_64' : 'aarch64'}.so`;
  const { stdout } = spawnSync('clang', [`-print-file-name=${name}`], { encoding: 'utf8' }) as {
    stdout?: string | null;
  };
  const path = stdout?.trim() ?? '';
  return isAbsolute(path) && existsSync(path) ? path : undefined;
}

function missingRuntime(path: string): never {
  throw new Error(
    `${path} is built with AddressSanitizer, whose shared runtime cannot be found. ` +
      'Put the clang that built it on PATH, with its sanitizer runtimes installed, or link it with gcc -fsanitize=address.',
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
