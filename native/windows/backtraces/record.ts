// A record is a named mapping. The helper's thread for crashes writes it, and is woken for a hang through a pipe.
import { now } from '../../clock';
import { optional, viewOf } from '../../bind';
import type { CallStack, CrashRecord } from '../../platform';
import { toExitStatus } from '../endings';
import {
  bind,
  CloseHandle,
  CreateFileMapping,
  GENERIC_READ,
  INVALID_HANDLE,
  MapViewOfFile,
  openExisting,
  PAGE_READ_WRITE,
} from '../kernel32';

/** The offsets of its fields. The stacks are JSON. */
export const Field = { exitCode: 0, wantsMainThread: 4, length: 8, stacks: 12 };
export const RECORD_SIZE = 2 ** 20;
const [FILE_MAP_WRITE, LONGEST_INTERRUPTION] = [2, 3000];

const Sleep = bind<[number], undefined>('void Sleep(uint32_t)');

const unused: Mapping[] = [];
let count = 0;

export const pipeOf = (pid: number) => `\\\\.\\pipe\\jest-native-console-interrupt-${pid}`;

/** Makes or opens a record of the test process `pid`. Returns its address, or 0. */
export function mapRecord(pid: number, id: number): number {
  const name = `jest-native-console-record-${pid}-${id}`;
  return MapViewOfFile(
    CreateFileMapping(INVALID_HANDLE, null, PAGE_READ_WRITE, 0, RECORD_SIZE, name),
    FILE_MAP_WRITE,
    0,
    0,
    0,
  );
}

export function createRecord(): CrashRecord | undefined {
  const known = unused.pop();
  if (known) return known;
  const address = mapRecord(process.pid, ++count);
  return address ? new Mapping(count, viewOf(address, RECORD_SIZE)) : undefined;
}

export function writeStacks(record: Buffer, stacks: CallStack[]): void {
  record.writeUInt32LE(record.write(JSON.stringify(stacks), Field.stacks), Field.length);
}

class Mapping implements CrashRecord {
  constructor(
    readonly id: number,
    private readonly bytes: Buffer,
  ) {}

  ending() {
    const code = this.bytes.readUInt32LE(Field.exitCode);
    return code ? toExitStatus(code, true) : undefined;
  }

  takeStack(): () => CallStack[] {
    const text = this.bytes.toString(
      'utf8',
      Field.stacks,
      Field.stacks + this.bytes.readUInt32LE(Field.length),
    );
    return () => optional(() => JSON.parse(text) as CallStack[]) ?? [];
  }

  interrupt(pid: number, threads: 'main' | 'others'): CallStack[] {
    this.bytes[Field.wantsMainThread] = Number(threads === 'main');
    const pipe = optional(() => openExisting(pipeOf(pid), GENERIC_READ));
    if (pipe === undefined) return [];
    const deadline = now() + LONGEST_INTERRUPTION;
    while (this.bytes.readUInt32LE(Field.length) === 0 && now() < deadline) Sleep(1);
    CloseHandle(pipe);
    return this.takeStack()();
  }

  release(): void {
    this.bytes.fill(0, 0, Field.stacks);
    unused.push(this);
  }
}
