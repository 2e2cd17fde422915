import type { Address, Handle } from '../../../native';
import { sleep } from '../../base/system/blocking';

/** 0 for stdout, 1 for stderr. */
export type StreamIndex = 0 | 1;

export const MOST_CHANNELS = 1024;

/** What happens to the bytes in a channel's pipe. */
export const Route = {
  /** It has no writer, and is not read. */
  dormant: 0,
  /** To the innermost capture, or to the real stream if there is none. */
  feeding: 1,
  /** To the real stream: it has a writer that outlived its capture. */
  retired: 2,
} as const;
export type Route = (typeof Route)[keyof typeof Route];

/** The bits of `Word.mode`. */
export const Mode = { capturing: 1, merge: 2, tee: 4, live: 8 } as const;

export const Word = {
  lock: 0,
  mainWantsLock: 1,
  /** Counts the starts and ends of captures. */
  sequence: 2,
  /** The worker is in a wait that only the main thread or output can end. */
  parked: 3,
  phase: 4,
  mode: 5,
  /** The worker has announced output that the main thread has not yet taken. */
  announced: 6,
  channelCount: 7,
  /** The user of the channels at which the streams were last pointed. What others hold is older, and is read first. */
  current: 8,
  /** While the streams move to those channels, they are not read until this time. Otherwise 0. */
  heldUntil: 9,
  /** Unless it is 0, only the channels of this user feed the capture. The others wait. */
  onlyUser: 10,
} as const;

export const Phase = { waitingForData: 0, starting: 1, running: 2, stopping: 3, stopped: 4 } as const;

const FIRST_CHANNEL = 11;
/** The words of each channel. */
const [READER, STREAM, ROUTE, USER, CHANNEL_SIZE] = [0, 1, 2, 3, 4];

/** What the worker is started with. */
export interface ThreadData {
  readonly words: Int32Array;
  /** Where the worker writes why it could not start. */
  readonly failure: Uint8Array;
}

/** The worker's first message. */
export interface DrainData {
  readonly words: Int32Array;
  readonly buffers: Float64Array;
  readonly crashLog: number;
  readonly wake: Handle;
  readonly realDescriptors: readonly [number, number];
}

/** Input for the worker to write. `end` closes the writer after it; `cancel` does so at once. */
export interface FeedMessage {
  readonly writer: Handle;
  readonly bytes?: Uint8Array;
  readonly close?: 'end' | 'cancel';
  /** The writer is the keyboard of this terminal, on which the input is to end again and again. */
  readonly endsOn?: { readonly device: Address; readonly isMidLine: boolean };
}

/** The words that the main thread and the worker share. Channels change only under the lock. */
export class SharedState {
  constructor(
    readonly words: Int32Array = new Int32Array(
      new SharedArrayBuffer((FIRST_CHANNEL + MOST_CHANNELS * CHANNEL_SIZE) * 4),
    ),
  ) {}

  get(word: number): number {
    return Atomics.load(this.words, word);
  }

  /** For a word that changes only under the lock. A capture reads dozens, and an atomic read is slower. */
  peek(word: number): number {
    return this.words[word] as number;
  }

  set(word: number, value: number): number {
    return Atomics.exchange(this.words, word, value);
  }

  setPhase(phase: number): void {
    this.set(Word.phase, phase);
    Atomics.notify(this.words, Word.phase);
  }

  reader(slot: number): Handle {
    return this.peek(FIRST_CHANNEL + slot * CHANNEL_SIZE + READER);
  }

  stream(slot: number): StreamIndex {
    return this.peek(FIRST_CHANNEL + slot * CHANNEL_SIZE + STREAM) as StreamIndex;
  }

  route(slot: number): Route {
    return this.peek(FIRST_CHANNEL + slot * CHANNEL_SIZE + ROUTE) as Route;
  }

  setRoute(slot: number, route: Route): void {
    this.words[FIRST_CHANNEL + slot * CHANNEL_SIZE + ROUTE] = route;
  }

  user(slot: number): number {
    return this.peek(FIRST_CHANNEL + slot * CHANNEL_SIZE + USER);
  }

  setUser(slot: number, user: number): void {
    this.words[FIRST_CHANNEL + slot * CHANNEL_SIZE + USER] = user;
  }

  setChannel(slot: number, reader: Handle, stream: StreamIndex): void {
    this.words.set([reader, stream, Route.dormant], FIRST_CHANNEL + slot * CHANNEL_SIZE);
    this.set(Word.channelCount, Math.max(slot + 1, this.get(Word.channelCount)));
  }

  /** The main thread goes first, or an endless writer would keep the worker at the lock for good. */
  lock(thread: 'main' | 'worker'): void {
    if (thread === 'worker') while (this.get(Word.mainWantsLock)) sleep(0.1);
    if (Atomics.compareExchange(this.words, Word.lock, 0, 1) === 0) return;
    if (thread === 'main') this.set(Word.mainWantsLock, 1);
    while (this.set(Word.lock, 2) !== 0) Atomics.wait(this.words, Word.lock, 2);
    if (thread === 'main') this.set(Word.mainWantsLock, 0);
  }

  unlock(): void {
    if (this.set(Word.lock, 0) === 2) Atomics.notify(this.words, Word.lock);
  }
}
