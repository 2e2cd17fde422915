import { unlinkSync } from 'node:fs';

/** Returns the descriptor of a file that has a name only during `prepare`, so that no crash leaves it behind. */
export function namelessFile<Result>(
  prepare: (path: string, descriptor: number) => Result,
): [number, Result] {
  const { fileSync } = require('tmp') as typeof import('tmp');
  const { name, fd } = fileSync({ prefix: 'jest-native-console', detachDescriptor: true, keep: true });
  try {
    return [fd, prepare(name, fd)];
  } finally {
    unlinkSync(name);
  }
}
