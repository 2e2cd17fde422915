import { addressOf, viewOf, type Pointer } from '../bind';
import { stdout } from './c-streams';
import { isGlibc } from './glibc-file';
import { bind, globalScope, malloc } from './libc';

const atExit = bind<[handler: number, argument: Pointer, owner: null]>(
  'int __cxa_atexit(void *, void *, void *)',
);

const MESSAGE = 'jest-native-console: native code called exit(), which ends the test run.';

/**
 * The exit handler is libc's own `system`, not JavaScript, which could not run on a library's thread.
 * Its command does nothing in a process that the library forked, whose exit is its own business.
 */
export function guardExit(): () => void {
  const command = Buffer.from(
    `[ "$PPID" = ${process.pid} ] && { (echo '${MESSAGE}' >&2); kill -ABRT "$PPID"; }\0`,
  );
  const address = malloc(command.length);
  const text = viewOf(address, command.length);
  command.copy(text);
  // Handlers run last to first.
  atExit(addressOf(globalScope, 'system'), address, null);
  // `fflush(NULL)` would wait for a thread that is blocked reading. glibc's `fcloseall` only flushes, and does not.
  if (isGlibc) atExit(addressOf(globalScope, 'fcloseall'), null, null);
  else atExit(addressOf(globalScope, 'fflush'), stdout.file, null);
  return () => text.fill(0);
}
