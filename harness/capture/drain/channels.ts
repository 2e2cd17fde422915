import { now, platform, type Address, type Handle, type Pipe } from '../../../native';
import type { Drain } from './drain';
import { MOST_CHANNELS, Route, type StreamIndex } from './shared-state';

/** A writer that outlasts this many milliseconds or writes is a stray process. */
const [LONGEST_WRITE, MOST_WRITES] = [100, 8];

/** A pipe that the drain reads. */
interface Channel {
  readonly slot: number;
  readonly pipe: Pipe;
  readonly stream: StreamIndex;
  /** Whether it serves one capture after another, or is destroyed after its last writer. */
  readonly isLasting: boolean;
  isLeased: boolean;
  /** The count of writers at which all of them were found to be ours. */
  trustedWriters: number | 'any' | undefined;
}

export interface Lease {
  readonly address: Address;
  readonly writer: Handle;
  readonly channel: Channel;
  /** Whether the pipe was empty, and had no other writer. */
  readonly wasClean: boolean;
}

export interface ChannelHooks {
  /** Write handles in our helper processes. */
  countHelperWriters(address: Address, searches: boolean): number;
  createLastingPipe(stream: StreamIndex): Pipe;
}

/** Hands out pipes, and keeps one that a stray child still writes to away from later captures. */
export class Channels {
  readonly #slots: (Channel | undefined)[] = [];
  readonly #pipes = platform().pipes;

  constructor(
    private readonly drain: Drain,
    private readonly hooks: ChannelHooks,
  ) {}

  get areAllDormant(): boolean {
    return this.#slots.every((channel) => !channel || this.#routeOf(channel) === Route.dormant);
  }

  lease(stream: StreamIndex): Lease {
    const free = this.#slots.find((channel) => channel?.stream === stream && this.#isFree(channel));
    return this.#take(free ?? this.#addLasting(stream));
  }

  /** Leases a pipe that is good for one capture. */
  leaseOnce(pipe: Pipe): Lease {
    return this.#take(this.#add(pipe, 0, false));
  }

  /** Call it once the writer is given back and the pipe has been drained. `isNested` tells that a capture is still open. */
  release({ channel }: Lease, isNested = false): void {
    const isStray = () =>
      this.#routeOf(channel) !== Route.dormant && !(channel.isLasting && this.#hasOnlyOurWriters(channel));
    if (isStray() && !(isNested && channel.isLasting && this.#endsSoon(channel)))
      this.#setRoute(channel, Route.retired);
    channel.isLeased = false;
    if (!channel.isLasting) this.#removeFinished();
  }

  /** Takes over a pipe whose remaining writers belong to no capture, and sends their bytes to the real stream. */
  retire(pipe: Pipe, stream: StreamIndex): void {
    this.#setRoute(this.#add(pipe, stream, false), Route.retired);
    this.drain.nudge();
  }

  #take(channel: Channel): Lease {
    // The writer comes first: a read that finds none would make the channel dormant again.
    const writer = this.#pipes.borrow(channel.pipe.writeAddress, 'write');
    const wasClean = this.#routeOf(channel) === Route.dormant;
    channel.isLeased = true;
    this.#setRoute(channel, Route.feeding);
    return { address: channel.pipe.writeAddress, writer, channel, wasClean };
  }

  #isFree(channel: Channel): boolean {
    if (channel.isLeased || !channel.isLasting) return false;
    const route = this.#routeOf(channel);
    if (route === Route.dormant) channel.trustedWriters = undefined;
    if (route !== Route.retired) return true;
    if (
      this.#pipes.countAllWriters(channel.pipe) !== channel.trustedWriters ||
      channel.trustedWriters === undefined
    ) {
      return false;
    }
    // What the stray writer left behind must go its way before the pipe feeds a capture.
    this.drain.collect();
    return true;
  }

  /** A copy that a library keeps for itself goes on feeding captures; one in a stray process must not. */
  #hasOnlyOurWriters(channel: Channel): boolean {
    const all = this.#pipes.countAllWriters(channel.pipe) ?? 'any';
    if (all === channel.trustedWriters) return true;
    const { writeAddress } = channel.pipe;
    const count = (searches: boolean) =>
      this.#pipes.countOwnWriters(writeAddress, searches) +
      this.hooks.countHelperWriters(writeAddress, searches);
    const ours = all !== 'any' && count(false) === all ? all : count(true);
    if (all !== 'any') channel.trustedWriters = Math.min(all, ours);
    else if (ours > 0) channel.trustedWriters = all;
    return all === channel.trustedWriters;
  }

  /** A thread that was in `write` as its descriptor was swapped holds the pipe until it has finished. */
  #endsSoon(channel: Channel): boolean {
    if (this.#pipes.countAllWriters(channel.pipe) !== undefined) return false;
    const end = now() + LONGEST_WRITE;
    for (let writes = 0; writes < MOST_WRITES && now() < end; writes++) {
      this.#pipes.wait([channel.pipe.reader], Math.max(end - now(), 0));
      this.drain.collect();
      if (this.#routeOf(channel) === Route.dormant) return true;
    }
    return false;
  }

  #addLasting(stream: StreamIndex): Channel {
    return this.#add(this.hooks.createLastingPipe(stream), stream, true);
  }

  #add(pipe: Pipe, stream: StreamIndex, isLasting: boolean): Channel {
    this.#removeFinished();
    const slot = [...this.#slots, undefined].indexOf(undefined);
    if (slot >= MOST_CHANNELS) {
      throw new RangeError('Too many captures are open, or have left a child process running. End some.');
    }
    this.drain.state.setChannel(slot, pipe.reader, stream);
    return (this.#slots[slot] = {
      slot,
      pipe,
      stream,
      isLasting,
      isLeased: false,
      trustedWriters: undefined,
    });
  }

  #removeFinished(): void {
    for (const channel of this.#slots) {
      if (!channel || channel.isLasting || channel.isLeased || this.#routeOf(channel) !== Route.dormant)
        continue;
      this.#pipes.destroy(channel.pipe);
      this.#slots[channel.slot] = undefined;
    }
  }

  #routeOf(channel: Channel): Route {
    return this.drain.state.route(channel.slot);
  }

  #setRoute(channel: Channel, route: Route): void {
    const { state } = this.drain;
    state.lock('main');
    state.setRoute(channel.slot, route);
    state.unlock();
  }
}
