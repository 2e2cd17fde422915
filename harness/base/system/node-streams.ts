import { fstatSync } from 'node:fs';

import { writeAll } from './blocking';

type Done = (error?: Error | null) => void;

/** Keeps Node from queueing writes, which it would finish later through a descriptor that is swapped by then. */
export function makeNodeStreamsBlocking(): void {
  for (const stream of [process.stdout, process.stderr]) {
    (stream as { _handle?: { setBlocking?: (blocking: boolean) => void } })._handle?.setBlocking?.(true);
  }
}

/** Sends `process.stdout` and `process.stderr` to the real streams if `isSwapped`, which is asked before each write. */
export function divertNodeStreams(real: readonly [number, number], isSwapped: () => boolean): void {
  makeNodeStreamsBlocking();
  divert(process.stdout, real[0], isSwapped);
  divert(process.stderr, real[1], isSwapped);
}

function divert(stream: NodeJS.WriteStream, descriptor: number, isSwapped: () => boolean): void {
  const write = stream._write.bind(stream);
  stream._write = (chunk: string | Uint8Array, encoding: BufferEncoding, done: Done) => {
    if (!isSwapped()) return write(chunk, encoding, done);
    writeAll(descriptor, typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk);
    done();
  };
  // Without it, corked writes take the way above one by one.
  stream._writev = undefined;
}

export function hasClosedStream(): boolean {
  try {
    for (const descriptor of [0, 1, 2]) fstatSync(descriptor);
    return false;
  } catch {
    return true;
  }
}
