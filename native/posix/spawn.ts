import koffi from 'koffi';
import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Handle } from '../platform';
import { bind, close, duplicate, EINTR, fcntl, isMac, openPrivate, waitpid } from './libc';
import { memory } from './memory';

const POSIX_SPAWN_SETSID = isMac ? 0x400 : 0x80;
/** Room for the opaque structures of any C library. */
const OPAQUE_SIZE = 512;

const spawn = bind<[Int32Array, string, Buffer, Buffer, (string | null)[], (string | null)[]]>(
  'int posix_spawn(int *, const char *, void *, void *, const char **, const char **)',
);
const withOpaque = (name: string) => bind<[Buffer]>(`int posix_spawn${name}(void *)`);

/** The shell starts Node in the background and ends, which leaves Node without a parent. */
export function startApart(
  args: string[],
  env: NodeJS.ProcessEnv,
  descriptors: Handle[],
): number | undefined {
  // An orphan becomes a child of the first process.
  if (process.pid === 1) return undefined;
  return run(['/bin/sh', '-c', '"$@" &', 'sh', process.execPath, ...args], toList(env), descriptors);
}

/** Returns only if it fails. */
export function replaceWithNode(args: string[], env: NodeJS.ProcessEnv, descriptors: Handle[]): void {
  const F_SETFD = 2;
  for (const descriptor of [0, 1, 2, ...descriptors]) fcntl(descriptor, F_SETFD, 0);
  bind<[string, (string | null)[], (string | null)[]]>(
    'int execve(const char *, const char **, const char **)',
  )(process.execPath, [process.execPath, ...args, null], [...toList(env), null]);
}

function toList(env: NodeJS.ProcessEnv): string[] {
  return Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
}

/** Tries the file's first bytes alone, so that nothing of the program can run. */
export function canEmulate(path: string): boolean {
  const [start, file] = [Buffer.alloc(128), openSync(path, 'r')];
  readSync(file, start);
  closeSync(file);
  const folder = mkdtempSync(join(tmpdir(), 'jest-native-console-'));
  try {
    writeFileSync(join(folder, 'header'), start, { mode: 0o700 });
    return run([join(folder, 'header')], [], []) !== undefined;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** What a short command prints on both streams; nothing if it cannot be run. */
export function outputOf(command: string[], env: NodeJS.ProcessEnv): string {
  const file = memory.createFile(0);
  if (file === undefined) return '';
  try {
    run(command, toList(env), [file, file]);
    const bytes = Buffer.alloc(fstatSync(file).size);
    return bytes.toString('utf8', 0, readSync(file, bytes, 0, bytes.length, 0));
  } catch {
    return '';
  } finally {
    close(file);
  }
}

/**
 * Returns the process group that the command led, if it started. Unlike Node's `spawn`, this copies no page tables, and never
 * hands a file that cannot be started to the shell.
 */
function run(command: string[], variables: string[], descriptors: Handle[]): number | undefined {
  const [actions, attributes, pid] = [
    Buffer.from(new ArrayBuffer(OPAQUE_SIZE)),
    Buffer.from(new ArrayBuffer(OPAQUE_SIZE)),
    new Int32Array(1),
  ];
  withOpaque('_file_actions_init')(actions);
  withOpaque('attr_init')(attributes);
  bind<[Buffer, number]>('int posix_spawnattr_setflags(void *, short)')(attributes, POSIX_SPAWN_SETSID);
  const nullDevice = openPrivate('/dev/null', 2);
  const [stdout = nullDevice, stderr = nullDevice, ...others] = descriptors;
  // Copies above all the targets, so that placing one cannot overwrite another.
  const copies = [nullDevice, stdout, stderr, ...others].map((descriptor) => duplicate(descriptor, 10));
  const place = bind<[Buffer, number, number]>('int posix_spawn_file_actions_adddup2(void *, int, int)');
  copies.forEach((copy, target) => place(actions, copy, target));
  const error = copies.includes(-1)
    ? -1
    : spawn(pid, command[0] ?? '', actions, attributes, [...command, null], [...variables, null]);
  for (const descriptor of [nullDevice, ...copies]) close(descriptor);
  withOpaque('_file_actions_destroy')(actions);
  withOpaque('attr_destroy')(attributes);
  while (error === 0 && waitpid(pid[0] ?? 0, null, 0) < 0 && koffi.errno() === EINTR);
  return error === 0 ? pid[0] : undefined;
}
