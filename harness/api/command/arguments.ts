import { isAbsolute } from 'node:path';
import { parseArgs } from 'node:util';
import { show } from '../../base/options/rules';

export class UsageError extends Error {}

export interface TypesRequest {
  readonly headers: readonly string[];
  readonly out: string;
  readonly check: boolean;
  readonly compiler: string | undefined;
  readonly flags: readonly string[];
}

export const HELP = `Usage: jest-native-console types <header>... --out <file.d.ts> [options] [-- <compiler flags>]

Writes TypeScript declarations for a C header. With that file in the project,
lib.include(<header>) is typed. Spell the header as the tests do.

Options:
  --out <file.d.ts>  The file to write
  --check            Write nothing, and fail if the file is out of date
  --compiler <name>  The default is CC, and then cc, gcc, clang or cl
  -h, --help         Show this text

Example:
  jest-native-console types ./stock.h --out stock.d.ts -- -I include -DNDEBUG

The exit code is 0 for success, 1 for a failure or a file that is out of date,
and 2 for wrong arguments.`;

const OPTIONS = {
  out: { type: 'string' },
  check: { type: 'boolean' },
  compiler: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

/** `undefined` if they ask for help. */
export function readArguments(all: string[]): TypesRequest | undefined {
  const end = all.includes('--') ? all.indexOf('--') : all.length;
  const { values, positionals } = parse(all.slice(0, end));
  const { out, check = false, compiler, help } = values;
  const [command, ...headers] = positionals;
  if (help || command === 'help') return undefined;
  if (command !== 'types')
    throw new UsageError(
      `${command ? `There is no command ${show(command)}.` : 'Name a command.'} The only one is 'types'.`,
    );
  if (headers.length === 0) throw new UsageError('Name a header, as in `types ./stock.h --out stock.d.ts`.');
  const absolute = headers.find((header) => isAbsolute(header) || header.startsWith('file://'));
  if (absolute)
    throw new UsageError(
      `The types would attach to ${show(absolute)}, which only this machine has. Give a relative path, or a name on the include path.`,
    );
  if (!out || !/\.d\.[cm]?ts$/.test(out))
    throw new UsageError('Name a declaration file to write, as in `--out stock.d.ts`.');
  return { headers, out, check, compiler, flags: all.slice(end + 1) };
}

function parse(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    const { message } = error as Error;
    const unknown = /^Unknown option '[^']*'/.exec(message)?.[0];
    throw new UsageError(unknown ? `${unknown}. Flags for the compiler go after \`--\`.` : message);
  }
}
