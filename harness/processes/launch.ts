import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { inspect } from 'node:util';
import { inspectBinary, platform, type Address, type ExitStatus } from '../../native';
import { visible } from '../base/text/visible';
import { childStatus } from './child-status';

export interface Command {
  readonly file: string;
  readonly args: readonly string[];
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
}

export interface Launched {
  readonly pid: number;
  status(): ExitStatus | undefined;
  /** Kills the program and all that it started. */
  kill(): void;
  release(): void;
}

/** Starts a program, with no shell, on the given pipes or console. */
export async function launch(
  command: Command,
  streams: readonly [Address, Address, Address],
  windowsHide: boolean,
): Promise<Launched> {
  const { processes } = platform();
  const { spawn } = require('node:child_process') as typeof import('node:child_process');
  const { file, args, cwd, env } = command;
  assertNotForeign(command);
  const stdio = streams.map((address, index) =>
    processes.toNodeDescriptor(address, index === 0 ? 'read' : 'write'),
  );
  let child: ChildProcess;
  try {
    try {
      child = processes.spawning(() =>
        spawn(file, args, { cwd, env, stdio, windowsHide, detached: processes.detached }),
      );
    } finally {
      stdio.forEach((descriptor) => closeSync(descriptor));
    }
    if (child.pid === undefined) await once(child, 'spawn');
  } catch (error) {
    throw new Error(`Cannot run the program '${file}': ${explain(command, error as NodeJS.ErrnoException)}`, {
      cause: error,
    });
  }
  const pid = child.pid as number;
  const tree = processes.watch(pid);
  return {
    pid,
    kill: () => tree.kill(),
    release() {
      // Node never hears of the end if a library has replaced its handler for SIGCHLD.
      child.unref();
      tree.release();
    },
    status: () => childStatus(child, tree),
  };
}

/** Throws if the status says that the program never started. */
export function assertStarted(command: Command, { exitCode }: ExitStatus): void {
  const { loader } = platform();
  if (!loader.missingAtStart) return;
  const path = findProgram(command) ?? findProgram({ ...command, file: `${command.file}.exe` });
  const missing = path && loader.missingAtStart(path, exitCode, [command.cwd, ...searchPath(command)]);
  if (!missing) return;
  throw new Error(
    `Cannot run the program '${command.file}': it depends on ${visible(missing)}, which cannot be found. ` +
      'Put it beside the program, or add its folder to PATH with the `env` option.',
  );
}

function searchPath({ env }: Command): string[] {
  return (env.PATH ?? env.Path ?? '').split(delimiter);
}

function findProgram(command: Command): string | undefined {
  const { file, cwd } = command;
  const folders = basename(file) === file ? searchPath(command) : [''];
  return folders.map((folder) => resolve(cwd, folder, file)).find(existsSync);
}

/** Node would hand a program that the system cannot start to the shell, which reports some exit code. */
function assertNotForeign(command: Command): void {
  const { architecture, loader, processes } = platform();
  const [{ file }, path] = [command, findProgram(command)];
  const binary = path === undefined ? undefined : inspectBinary(path);
  if (!path || !binary) return;
  const runsHere = [undefined, architecture, architecture === 'x64' ? 'ia32' : 'arm'];
  const isOwnFormat = binary.format === loader.format;
  // Windows itself starts the .exe of a program for the .NET Framework.
  if (binary.isManaged && (isOwnFormat ? /\.dll$/i.test(path) : !processes.canEmulate(path))) {
    throw new Error(
      `Cannot run the program '${file}': it is a .NET assembly, which needs a host. ` +
        `Run a console application with runProgram('dotnet', [${inspect(file)}]), or call its methods with loadAssembly.`,
    );
  }
  // Rosetta runs the other architecture's Mach-O files, and macOS itself refuses them without it.
  if (isOwnFormat && (binary.format === 'Mach-O' || runsHere.includes(binary.architecture))) return;
  if (processes.canEmulate(path)) return;
  throw new Error(
    `Cannot run the program '${file}': it is built for ${binary.architecture} in the ${binary.format} format, and this system runs ` +
      `${architecture} in the ${loader.format} format. Build it for this system, or run an emulator with it as an argument.`,
  );
}

function explain({ file, cwd }: Command, { code, message }: NodeJS.ErrnoException): string {
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory())
    return `its working directory, ${cwd}, does not exist.`;
  if (basename(file) !== file && existsSync(resolve(cwd, file))) {
    return (
      `the file is not executable (${code}). It needs execute permission, and must be a program for this system ` +
      'or a script whose interpreter exists.'
    );
  }
  if (code !== 'ENOENT') return message;
  const where = basename(file) === file ? 'it is not on PATH' : `there is no file ${resolve(cwd, file)}`;
  return `${where}. ${/\s/.test(file) ? 'There is no shell, so pass arguments as a list.' : 'Build it first, or correct the path.'}`;
}
