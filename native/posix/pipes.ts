import koffi from 'koffi';
import { constants, fstatSync, readdirSync, statSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { optional, type Pointer } from '../bind';
import { CLOSED, WOULD_BLOCK, type Inputs, type Pipe, type Pipes } from '../platform';
import {
  bind,
  close,
  countUnread,
  duplicate,
  EAGAIN,
  EINTR,
  F_SETFL,
  fcntl,
  isMac,
  makePrivate,
  openPrivate,
  systemError,
} from './libc';
import { waitForReadable } from './wait';

const { O_NOCTTY, O_NONBLOCK, O_RDONLY, O_WRONLY } = constants;
const [F_SETPIPE_SZ, F_GETPIPE_SZ] = [1031, 1032];
/** A read of this much has found a pipe of the usual size about full. */
const NEARLY_FULL = 48 * 1024;
const CAPACITY = 1024 * 1024;

const pipe = bind<[ends: Int32Array]>('int pipe(int *)');
const mkfifo = bind<[path: string, mode: number]>('int mkfifo(const char *, unsigned int)');
const read = bind<[number, Pointer, number]>('intptr_t read(int, void *, size_t)');
const write = bind<[number, Pointer, number]>('intptr_t write(int, const void *, size_t)');

// A pipe lasts, but its write end is opened by name for each capture and closed after it. A read
// then tells whether anyone else still holds one. Linux names every pipe under /proc; without
// that, a FIFO in the temporary folder serves.
const ownFolder = `/proc/${process.pid}/fd`;
const hasProc = !isMac && optional(() => statSync(ownFolder).uid) === process.getuid?.();
let openOwnFolder: number | undefined;
const FIFO_PREFIX = 'jest-native-console-pipe';
const fifos = new Set<string>();

export const pipes: Pipes = {
  capacity: CAPACITY,
  create: () => (hasProc ? createAnonymousPipe() : createFifo()),
  destroy({ reader, readAddress }) {
    close(reader);
    if (fifos.delete(readAddress)) unlinkSync(readAddress);
  },
  openReader: (address) => inherited(address) ?? openPrivate(address, O_RDONLY | O_NONBLOCK),
  openWriter: (address) => inherited(address) ?? openPrivate(address, O_WRONLY | O_NONBLOCK),
  borrow(address, direction) {
    if (direction === 'write') {
      // Finding a folder under /proc takes a tenth of a capture's time.
      const folder = address.startsWith(ownFolder)
        ? (openOwnFolder ??= openPrivate(ownFolder, O_RDONLY))
        : undefined;
      return openPrivate(address, O_WRONLY | O_NOCTTY, folder);
    }
    const own = inherited(address);
    // A blocking open of a FIFO would wait for a writer.
    const descriptor =
      own === undefined ? openPrivate(address, O_RDONLY | O_NONBLOCK | O_NOCTTY) : duplicate(own);
    fcntl(descriptor, F_SETFL, 0);
    return descriptor;
  },
  giveBack: close,
  close,
  read(reader, target, length) {
    const count = read(reader, target, length);
    if (count >= NEARLY_FULL) grow(reader);
    return count > 0 ? count : count === 0 ? CLOSED : failure();
  },
  write(writer, bytes) {
    const count = write(writer, bytes, bytes.length);
    if (count >= 0 && count < bytes.length) grow(writer);
    return count >= 0 ? count : failure();
  },
  wait: waitForReadable,
  countAllWriters: () => undefined,
  countOwnWriters(address, searches) {
    if (!searches) return 0;
    const target = statSync(address);
    const getFlags = 3;
    return (optional(() => readdirSync('/dev/fd').map(Number)) ?? [...Array(1024).keys()]).filter(
      (descriptor) => {
        const file = optional(() => fstatSync(descriptor));
        const isSame = file?.ino === target.ino && file.dev === target.dev;
        return isSame && (fcntl(descriptor, getFlags, 0) & 3) !== O_RDONLY;
      },
    ).length;
  },
  leavesFiles: !hasProc,
  removeLeftovers(pid) {
    const leftovers = (optional(() => readdirSync(tmpdir())) ?? []).filter((name) =>
      name.startsWith(`${FIFO_PREFIX}-${pid}-`),
    );
    for (const name of leftovers) unlinkSync(join(tmpdir(), name));
  },
};

export const inputs: Inputs = {
  empty: () => '/dev/null',
  create(reader) {
    // On macOS, `poll` and kqueue never report the end of a FIFO. Only a helper needs one, for its name.
    const isPrivate = reader === 'program' ? !hasProc : isMac && reader === 'library';
    const [created, writer] = isPrivate ? createPrivatePipe() : createNamedPipe();
    return {
      address: created.readAddress,
      isPrivate,
      writer,
      countUnread: () => countUnread(created.reader),
      release: () => pipes.destroy(created),
    };
  },
};

/** A number is the address of a descriptor that this process already has. */
function inherited(address: string): number | undefined {
  return /^\d+$/.test(address) ? Number(address) : undefined;
}

/** All pipes of a user share an allowance, so only one that fills up grows. Past the allowance it is only slower. */
function grow(end: number): void {
  if (!isMac && fcntl(end, F_GETPIPE_SZ, 0) < CAPACITY) fcntl(end, F_SETPIPE_SZ, CAPACITY);
}

/** The master of a pseudo-terminal reports EIO, not the end of file, once its other side is closed. */
function failure(): number {
  const errno = koffi.errno();
  return errno === EAGAIN || errno === EINTR ? WOULD_BLOCK : CLOSED;
}

function openEnds(): Int32Array {
  const ends = new Int32Array(2);
  if (pipe(ends) < 0) throw systemError('create a pipe');
  return ends;
}

function createNamedPipe(): [Pipe, writer: number] {
  const created = pipes.create();
  return [created, pipes.openWriter(created.writeAddress)];
}

function createPrivatePipe(): [Pipe, writer: number] {
  const [reader = -1, writer = -1] = openEnds().map((end) => makePrivate(end, 'create a pipe'));
  fcntl(writer, F_SETFL, O_NONBLOCK);
  return [{ reader, readAddress: String(reader), writeAddress: String(writer) }, writer];
}

function createAnonymousPipe(): Pipe {
  const [readEnd = -1, writeEnd = -1] = openEnds();
  close(writeEnd);
  const reader = makePrivate(readEnd, 'create a pipe');
  fcntl(reader, F_SETFL, O_NONBLOCK);
  const address = `${ownFolder}/${reader}`;
  return { reader, readAddress: address, writeAddress: address };
}

function createFifo(): Pipe {
  const path = (require('tmp') as typeof import('tmp')).tmpNameSync({ prefix: FIFO_PREFIX });
  if (mkfifo(path, 0o600) < 0) throw systemError(`create the pipe ${path}`);
  fifos.add(path);
  return { reader: pipes.openReader(path), readAddress: path, writeAddress: path };
}
