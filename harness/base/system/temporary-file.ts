import { unlinkSync } from 'node:fs';

/** Returns the descriptor of a file that has a name only during `prepare`, so that no crash leaves it behind. */
export function namelessFile<Result>(
  prepare: (path: string, descriptor: number) => Result,
): [number, Result] {
  const { name, fd } = createFile();
  try {
    return [fd, prepare(name, fd)];
  } finally {
    unlinkSync(name);
  }
}

function createFile(): { name: string; fd: number } {
  const { fileSync } = require('tmp') as typeof import('tmp');
  try {
    return fileSync({ prefix: 'jest-native-console', detachDescriptor: true, keep: true });
  } catch (error) {
    const advice = 'Set TMPDIR, or TEMP on Windows, to a folder that can be written to.';
    throw new Error(`Could not create a temporary file: ${(error as Error).message}. ${advice}`, {
      cause: error,
    });
  }
}
