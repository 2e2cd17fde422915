// What a library in the test process would share with it, and a helper has to be told.
import { statSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';

/** One that is removed and made again has the same path, but another identity. */
interface Folder {
  readonly path: string;
  readonly identity: number;
}

export interface Surroundings {
  readonly folder?: Folder;
  readonly umask?: number;
  readonly priority?: number;
}

export function currentSurroundings(): Required<Surroundings> {
  return { folder: currentFolder(), umask: process.umask(), priority: getPriority() };
}

/** Only what the test has changed is passed on, so that a library's own `chdir` or `umask` holds. */
export function changesBetween(before: Surroundings, now: Required<Surroundings>): Surroundings | undefined {
  const changes = {
    ...(!isSame(now.folder, before.folder) && { folder: now.folder }),
    ...(now.umask !== before.umask && { umask: now.umask }),
    ...(now.priority !== before.priority && { priority: now.priority }),
  };
  return Object.keys(changes).length > 0 ? changes : undefined;
}

/** In the helper of the process `parentPid`. */
export function takeOn({ folder, umask, priority }: Surroundings, parentPid: number): void {
  if (umask !== undefined) process.umask(umask);
  // Only a privileged process may raise its priority again.
  if (priority !== undefined && priority !== getPriority()) attempt(() => setPriority(priority));
  if (!folder || isSame(folder, currentFolder())) return;
  // Linux keeps a name for a working directory that has been removed.
  if (![folder.path, `/proc/${parentPid}/cwd`].some((path) => attempt(() => process.chdir(path))))
    throw new Error(`Could not enter the working directory ${folder.path}. Change to one that exists.`);
}

function isSame(one: Folder, other: Folder | undefined): boolean {
  return one.path === other?.path && one.identity === other.identity;
}

function currentFolder(): Folder {
  const folder = { path: '', identity: 0 };
  attempt(() => (folder.identity = statSync('.').ino));
  attempt(() => (folder.path = process.cwd()));
  return folder;
}

function attempt(action: () => void): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}
