import { constants } from 'node:os';
import type { Host } from '../platform';
import { userKoffi } from '../user-koffi';
import { ignoreBlockedFilesAtExit } from './blocked-files';
import { atExit, bind, isMac } from './libc';
import { dropNodeDestructors, emptyPlatformObject, hideBundledLibraries } from './linking/like-a-c-program';
import { routine } from './routines';
import { hasLeakSanitizer, LeakFinder } from './sanitizer';
import { useThreadStack } from './stacks';

const RLIMIT_CORE = 4;
const SIG_SETMASK = isMac ? 3 : 2;
/** Node ignores the first two, opens its inspector on the third, and catches the rest. */
const CHANGED_BY_NODE = ['SIGPIPE', 'SIGXFSZ', 'SIGUSR1', 'SIGINT', 'SIGTERM'] as const;

const setrlimit = bind<[resource: number, limits: Buffer]>('int setrlimit(int, void *)');
const signal = bind<[number, null]>('uintptr_t signal(int, void *)');
const setMask = bind<[number, Buffer, null]>('int pthread_sigmask(int, void *, void *)');
const exit = bind<[number], undefined>('void exit(int)');

let leaks: LeakFinder | undefined;

export const host: Host = {
  prepare(stackSize) {
    // A crash that a test asks for should not leave a core file of all of Node.
    setrlimit(RLIMIT_CORE, Buffer.alloc(16));
    dropNodeDestructors();
    hideBundledLibraries();
    const onExit = routine(emptyPlatformObject());
    if (onExit) atExit(onExit, null, null);
    ignoreBlockedFilesAtExit();
    leaks = hasLeakSanitizer ? new LeakFinder() : undefined;
    return useThreadStack(userKoffi(), stackSize);
  },
  resetSignals() {
    for (const name of CHANGED_BY_NODE) signal(constants.signals[name], null);
    setMask(SIG_SETMASK, Buffer.alloc(128), null);
  },
  exit: (_unload, floatMode) => floatMode.around(() => exit(0)),
  findLeaks: () => leaks?.find(),
};
