import { CLOSED, now, platform } from '../../../native';
import { writeAll } from '../../base/system/blocking';
import { CrashLog, LANDING } from './crash-log';
import { SharedBuffer } from './shared-buffer';
import { Mode, Route, SharedState, Word, type DrainData } from './shared-state';

/** Moves bytes out of the pipes. Each thread has one, and uses it only under the lock. */
export class Collector {
  readonly state: SharedState;
  readonly buffers: readonly [SharedBuffer, SharedBuffer];
  readonly crashLog: CrashLog;
  readonly #native = platform();
  readonly #realDescriptors: readonly [number, number];
  #scratch: Buffer | undefined;

  constructor({ words, buffers, crashLog, realDescriptors }: DrainData) {
    this.state = new SharedState(words);
    this.buffers = [new SharedBuffer(buffers, 0), new SharedBuffer(buffers, 1)];
    this.crashLog = new CrashLog(crashLog);
    this.#realDescriptors = realDescriptors;
  }

  /** Takes all that was in the pipes when it began. With `record`, the crash log gets the end of it. */
  collect(record: boolean): number {
    const { state } = this;
    const mode = state.peek(Word.mode);
    const count = state.peek(Word.channelCount);
    const onlyUser = state.peek(Word.onlyUser);
    const current = state.peek(Word.current);
    const heldUntil = state.get(Word.heldUntil);
    let total = 0;
    for (let slot = 0; slot < count; slot++) {
      const route = state.route(slot);
      const isDue = onlyUser === 0 ? state.user(slot) !== current : state.user(slot) === onlyUser;
      if (route === Route.retired || (route === Route.feeding && isDue))
        total += this.#empty(slot, mode, record);
    }
    if (onlyUser !== 0 || (heldUntil !== 0 && now() < heldUntil)) return total;
    for (let slot = 0; slot < count; slot++) {
      if (state.route(slot) === Route.feeding && state.user(slot) === current)
        total += this.#empty(slot, mode, record);
    }
    return total;
  }

  #empty(slot: number, mode: number, record: boolean): number {
    const isCaptured = this.state.route(slot) === Route.feeding && (mode & Mode.capturing) !== 0;
    let moved = 0;
    // The bound is what lets this return beside a writer that never stops.
    for (let count = 1; count > 0 && moved <= this.#native.pipes.capacity;) {
      count = isCaptured ? this.#keep(slot, mode, record, moved < LANDING) : this.#forward(slot);
      if (count === CLOSED) this.state.setRoute(slot, Route.dormant);
      else moved += count;
    }
    return moved;
  }

  #keep(slot: number, mode: number, record: boolean, isTrickle: boolean): number {
    const stream = mode & Mode.merge ? 0 : this.state.stream(slot);
    const reader = this.state.reader(slot);
    const buffer = this.buffers[stream];
    const address = buffer.reserve();
    const lands = record && isTrickle;
    const count = lands ? this.crashLog.land(stream, reader, address) : buffer.read(reader, address);
    if (count <= 0) return count;
    if (record && !lands) this.crashLog.append(stream, address, count);
    if (mode & Mode.tee) writeAll(this.#realDescriptors[stream], this.#native.memory.view(address, count));
    buffer.commit(count);
    return count;
  }

  #forward(slot: number): number {
    const scratch = (this.#scratch ??= Buffer.allocUnsafe(LANDING));
    const reader = this.state.reader(slot);
    // These may be the last words of an uncaptured call.
    const count =
      this.crashLog.hasCalledLibrary && this.state.route(slot) === Route.feeding
        ? this.crashLog.land(this.state.stream(slot), reader, scratch)
        : this.#native.pipes.read(reader, scratch, scratch.length);
    if (count > 0) writeAll(this.#realDescriptors[this.state.stream(slot)], scratch.subarray(0, count));
    return count;
  }
}
