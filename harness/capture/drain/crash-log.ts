import { platform, WOULD_BLOCK, type Handle } from '../../../native';
import type { StreamIndex } from './shared-state';

const KEPT = 32 * 1024;
/** A read into the log takes at most this much. */
export const LANDING = 64 * 1024;
const TAIL_SIZE = KEPT * 2 + LANDING;
const LABEL_SIZE = 4096;
const [IS_CAPTURING, HAS_CALLED, LABEL_LENGTH, TAIL_LENGTH, IS_CUT, HELPER_CALLS] = [0, 1, 4, 8, 16, 20];
const [IS_FROZEN, RUNNING_CALL, CALL_NAME, LONGEST_NAME] = [2, 24, 28, 200];
const CLOSED_LIBRARY = CALL_NAME + LONGEST_NAME + 1;
const LABEL = CLOSED_LIBRARY + LONGEST_NAME + 1;
const TAILS = LABEL + LABEL_SIZE;

export const CRASH_LOG_SIZE = TAILS + 2 * TAIL_SIZE;

/**
 * Memory shared with the sentinel process, which reads it after a crash: the name of the running test,
 * and the end of what has already left the pipes.
 */
export class CrashLog {
  readonly #bytes: Buffer;
  readonly #runningCall: Int32Array;
  readonly #native = platform();
  #labelled: { file?: string | undefined; test?: string | undefined } = {};
  #callCount = 0;
  #callName: Buffer | undefined;

  constructor(readonly address: number) {
    this.#bytes = this.#native.memory.view(address, CRASH_LOG_SIZE);
    this.#runningCall = new Int32Array(this.#bytes.buffer, RUNNING_CALL, 1);
  }

  static encodeName(name: string): Buffer {
    return Buffer.concat([Buffer.from(name).subarray(0, LONGEST_NAME), Buffer.of(0)]);
  }

  /** A number that differs from one synchronous call in the test process to the next, and is 0 between them. */
  get runningCall(): number {
    return this.#runningCall[0] ?? 0;
  }

  get callName(): string {
    return this.#nameAt(CALL_NAME);
  }

  /** The latest library that was unloaded while threads ran that had started since its loading; or else empty. */
  get closedLibrary(): string {
    return this.#nameAt(CLOSED_LIBRARY);
  }

  set closedLibrary(name: string) {
    this.#bytes.set(CrashLog.encodeName(name), CLOSED_LIBRARY);
  }

  /** Returns false within another call, which goes on counting. Otherwise `endCall` must follow. */
  beginCall(name: Buffer): boolean {
    if (this.#runningCall[0] !== 0) return false;
    if (name !== this.#callName) this.#bytes.set((this.#callName = name), CALL_NAME);
    this.#runningCall[0] = this.#callCount = (this.#callCount & 0xfffffff) + 1;
    return true;
  }

  endCall(): void {
    this.#runningCall[0] = 0;
  }

  get isCapturing(): boolean {
    return this.#bytes[IS_CAPTURING] === 1;
  }

  set isCapturing(value: boolean) {
    this.#bytes[IS_CAPTURING] = Number(value);
  }

  /** Whether a library in the test process has been called since the streams were last the real ones. */
  get hasCalledLibrary(): boolean {
    return this.#bytes[HAS_CALLED] === 1;
  }

  set hasCalledLibrary(value: boolean) {
    this.#bytes[HAS_CALLED] = Number(value);
  }

  /** How many calls into helpers the test process is waiting for. */
  get helperCalls(): number {
    return this.#bytes.readInt32LE(HELPER_CALLS);
  }

  set helperCalls(count: number) {
    this.#bytes.writeInt32LE(count, HELPER_CALLS);
  }

  get label(): string {
    return this.#bytes.toString('utf8', LABEL, LABEL + this.#bytes.readInt32LE(LABEL_LENGTH));
  }

  setTest(file: string | undefined, test: string | undefined): void {
    if (file === this.#labelled.file && test === this.#labelled.test) return;
    this.#labelled = { file, test };
    const text = [test && `Test: ${test}`, file && `File: ${file}`].filter(Boolean).join('\n');
    this.#bytes.writeInt32LE(this.#bytes.write(text, LABEL, LABEL_SIZE), LABEL_LENGTH);
  }

  /** Reads from a pipe straight into the log, so that no moment is left in which a crash loses the bytes. */
  land(stream: StreamIndex, reader: Handle, copyTo: Buffer | number): number {
    if (this.#bytes[IS_FROZEN]) return WOULD_BLOCK;
    const address = this.#makeRoom(stream);
    const { pipes } = this.#native;
    const length = pipes.peek?.(reader, address, LANDING) ?? LANDING;
    const count = length > 0 ? pipes.read(reader, address, length) : length;
    if (count <= 0) return count;
    this.#setLength(stream, this.#length(stream) + count);
    this.#native.memory.copy(copyTo, address, count);
    return count;
  }

  append(stream: StreamIndex, source: Buffer | number, count: number): void {
    const skipped = Math.max(0, count - KEPT);
    if (skipped > 0) {
      this.#clear(stream);
      this.#bytes[IS_CUT + stream] = 1;
    }
    const start = typeof source === 'number' ? source + skipped : source.subarray(skipped);
    this.#native.memory.copy(this.#makeRoom(stream), start, count - skipped);
    this.#setLength(stream, this.#length(stream) + count - skipped);
  }

  clear(): void {
    this.#clear(0);
    this.#clear(1);
  }

  /** For a report on a process that is still ending: its drain leaves the rest in the pipes. */
  freeze(): void {
    this.#bytes[IS_FROZEN] = 1;
  }

  /** The log, followed by `unread`. The pipes must be read first, because the drain may have been amid a read. */
  tail(stream: StreamIndex, unread: readonly Buffer[]): { bytes: Buffer; isCut: boolean } {
    const [area, counted] = [this.#area(stream), this.#length(stream)];
    // All past the recorded length is zero, but for a read that the crash cut short of being counted.
    const uncounted = area.subarray(counted, area.findLastIndex((byte) => byte !== 0) + 1);
    const isUnread = this.#native.pipes.peek && unread.some((bytes) => bytes.indexOf(uncounted) === 0);
    return {
      bytes: Buffer.concat([area.subarray(0, counted), ...(isUnread ? [] : [uncounted]), ...unread]),
      isCut: this.#bytes[IS_CUT + stream] === 1,
    };
  }

  #nameAt(offset: number): string {
    return this.#bytes.toString('utf8', offset, this.#bytes.indexOf(0, offset));
  }

  #makeRoom(stream: StreamIndex): number {
    const length = this.#length(stream);
    if (length > KEPT * 2) {
      this.#area(stream)
        .copyWithin(0, length - KEPT, length)
        .fill(0, KEPT, length);
      this.#setLength(stream, KEPT);
      this.#bytes[IS_CUT + stream] = 1;
    }
    return this.address + TAILS + stream * TAIL_SIZE + this.#length(stream);
  }

  #clear(stream: StreamIndex): void {
    const length = this.#length(stream);
    if (length === 0) return;
    this.#area(stream).fill(0, 0, length);
    this.#setLength(stream, 0);
    this.#bytes[IS_CUT + stream] = 0;
  }

  #area(stream: StreamIndex): Buffer {
    return this.#bytes.subarray(TAILS + stream * TAIL_SIZE, TAILS + (stream + 1) * TAIL_SIZE);
  }

  #length(stream: StreamIndex): number {
    return this.#bytes.readInt32LE(TAIL_LENGTH + stream * 4);
  }

  #setLength(stream: StreamIndex, length: number): void {
    this.#bytes.writeInt32LE(length, TAIL_LENGTH + stream * 4);
  }
}
