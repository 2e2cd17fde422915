import { queueMicrotask, platform, type Address, type TerminalSize } from '../../../native';
import type { Channels } from '../drain/channels';
import type { CrashLog } from '../drain/crash-log';
import type { Drain } from '../drain/drain';
import type { Settings } from '../../base/options/settings';
import type { Printed } from '../../base/output/output';
import type { Variables } from '../../base/system/variables';
import type { TestFile } from '../../base/test-file/test-file';
import { AsyncCalls } from './async-calls';
import { CaptureStreams, openEmptyInput, type Target } from './capture-streams';
import { CaptureVariables } from './capture-variables';
import { OpenCapture, type CaptureRole } from './open-capture';
import { PassThrough } from './pass-through';

/** A helper process. None of these throws: its death goes into the capture, or waits for the next call. */
export interface Helper {
  /** Whether its standard streams point at a capture. */
  readonly isFollowing: boolean;
  /** Points them at the top capture, or back. `ending` is the capture that had them until now. */
  follow(ending: OpenCapture | undefined): void;
  flush(): void;
  countWriters(address: Address, searches: boolean): number;
}

/** What a library asks of every capture. */
export interface LibraryHooks {
  readonly env?: Variables | undefined;
  /** `mayHaveThreads` tells that output may have come without a call. */
  flush(mayHaveThreads: boolean): void;
}

/** The stack of captures. The standard streams always point at the top one. */
export class CaptureStack {
  readonly helpers = new Set<Helper>();
  readonly asyncCalls = new AsyncCalls();
  readonly #libraries = new Set<LibraryHooks>();
  readonly #captures: OpenCapture[] = [];
  readonly #stdio = platform().stdio;
  readonly #variables = new CaptureVariables(this.#captures);
  readonly #passThrough: PassThrough;
  /** Calls into libraries in this process that have not returned. */
  #runningCalls = 0;

  constructor(
    readonly drain: Drain,
    readonly channels: Channels,
    readonly crashLog: CrashLog,
  ) {
    this.#passThrough = new PassThrough(drain, channels);
    // A teardown needs it, also when no descriptors are left.
    openEmptyInput();
  }

  /** Whether the standard descriptors are on our pipes. */
  get isSwapped(): boolean {
    return this.top !== undefined || this.#passThrough.isOpen;
  }

  /** Whether a call into a library in this process has not returned. */
  get isInCall(): boolean {
    return this.#runningCalls > 0;
  }

  /** Before a call into a library in this process. `afterCall` must follow. */
  beforeCall(testFile: TestFile): void {
    if (!this.isSwapped) {
      this.label(testFile);
      this.#passThrough.open();
      queueMicrotask(() => this.#runningCalls === 0 && this.#endPassThrough());
    } else if (this.top?.role.isAsynchronous) {
      this.admitCaller(testFile);
      this.label(testFile);
    }
    this.crashLog.hasCalledLibrary = true;
    this.#runningCalls++;
  }

  /** A test that goes on after its timeout must not print into the capture of a later one. */
  admitCaller(testFile: TestFile): void {
    if (this.listener?.role.isAsynchronous) testFile.attempt()?.assertNotFailed();
  }

  afterCall(isAsync: boolean): void {
    this.#runningCalls--;
    if (this.#runningCalls === 0) this.#stdio.withholdInput(undefined);
    if (!this.#passThrough.isOpen) return;
    if (isAsync && this.#runningCalls === 0) this.#endPassThrough();
    else this.#passThrough.afterCall();
  }

  /** Before Node itself writes to a real stream. */
  passOn(): void {
    if (this.#passThrough.isOpen) this.drain.collect();
  }

  get top(): OpenCapture | undefined {
    return this.#captures.at(-1);
  }

  /** The top capture, unless that is only the background. */
  get listener(): OpenCapture | undefined {
    return this.top?.role.isBackground ? undefined : this.top;
  }

  start(testFile: TestFile, settings: Settings, role: CaptureRole = {}): OpenCapture {
    const previous = this.top;
    if (previous) previous.onlyFor = undefined;
    if (role.onlyFor !== 'helper') {
      this.#flushLibraries();
      this.#passThrough.close();
    }
    const mayHaveBytes = previous !== undefined || !this.channels.areAllDormant;
    const streams = new CaptureStreams(this.drain, this.channels, settings, role.onConsole);
    const capture = new OpenCapture(streams, settings, role);
    capture.notes.earlierCall = this.asyncCalls.find();
    this.label(testFile);
    try {
      streams.acquire();
      if (role.isBackground) this.#captures.unshift(capture);
      else this.#captures.push(capture);
      this.#point(previous, streams.wereClean || role.onlyFor === 'helper');
    } catch (error) {
      this.#remove(capture, previous);
      throw error;
    }
    try {
      this.drain.switchTo(this.top, mayHaveBytes);
    } finally {
      this.drain.endMove();
    }
    return capture;
  }

  /** Restores the streams whatever goes wrong. Captures may end in any order. */
  stop(capture: OpenCapture): Printed {
    try {
      if (capture.onlyFor !== 'helper') this.#flushLibraries();
    } catch (error) {
      capture.failure ??= () => error as Error;
    }
    // On Windows, a look into the input would wait for a reader that is blocked on it.
    capture.streams.input.end();
    capture.notes.isInputUntouched = capture.streams.isInputUntouched;
    capture.notes.wasTypedAhead = capture.streams.usedTerminal && Buffer.isBuffer(capture.settings.stdin);
    // macOS discards what a terminal holds when its last writer closes.
    if (capture.streams.terminal?.lease) this.#collectFlushed();
    capture.notes.unfinishedCall = this.asyncCalls.find(capture);
    // A call that has lost its input would go on to wait for the runner's.
    if (capture.streams.hasOwnInput && capture.notes.unfinishedCall !== undefined && this.#runningCalls > 0)
      this.#stdio.withholdInput(openEmptyInput());
    this.#remove(capture, this.top);
    return capture.printed();
  }

  /** Flushes, and gives the top capture all that has been written. */
  collect(): void {
    this.#flushLibraries();
    this.#collectFlushed();
  }

  #collectFlushed(): void {
    this.#stdio.flush();
    for (const helper of this.helpers) if (helper.isFollowing) helper.flush();
    this.drain.collect();
  }

  /** At the exit of the process, puts the real streams back for whatever is printed last. */
  abandon(): void {
    if (this.isSwapped) this.#stdio.redirect(undefined);
    this.#captures.length = 0;
    this.crashLog.closedLibrary = '';
    this.crashLog.hasCalledLibrary = false;
  }

  /** Where a helper process points its streams now. */
  targetFor(terminal: TerminalSize | undefined): Target | undefined {
    return this.top?.streams.target(this.#inputSource(), this.#variables.ofCaptures(), terminal);
  }

  countHelperWriters(address: Address, searches: boolean): number {
    return [...this.helpers].reduce((count, helper) => count + helper.countWriters(address, searches), 0);
  }

  /** Applies a library's variables and flushes it around captures, until the returned function is called. */
  admit(library: LibraryHooks): () => void {
    this.#libraries.add(library);
    const removeVariables = library.env && this.#variables.add(library.env);
    return () => {
      this.#libraries.delete(library);
      removeVariables?.();
    };
  }

  /** Notes the running test, for the report of a crash. */
  label(testFile: TestFile): void {
    this.crashLog.setTest(testFile.fileName(), testFile.testName());
  }

  #remove(capture: OpenCapture, previous: OpenCapture | undefined): void {
    const index = this.#captures.lastIndexOf(capture);
    if (index >= 0) this.#captures.splice(index, 1);
    try {
      this.#point(previous, capture.onlyFor !== undefined);
    } finally {
      capture.streams.closeWriters();
      try {
        this.drain.switchTo(this.top, true);
      } finally {
        try {
          capture.streams.release(this.listener !== undefined && !capture.role.isBackground);
        } finally {
          this.drain.endMove();
        }
      }
    }
    if (this.top || this.#passThrough.isOpen) return;
    if (this.#runningCalls > 0) this.#passThrough.open();
    else this.crashLog.hasCalledLibrary = false;
  }

  #endPassThrough(): void {
    if (!this.#passThrough.isOpen) return;
    this.#stdio.useCxxStateOf(undefined);
    this.#passThrough.close();
    this.crashLog.hasCalledLibrary = false;
  }

  /** While the streams still point where the text belongs. */
  #flushLibraries(): void {
    for (const library of this.#libraries) library.flush(this.top?.role.isAsynchronous ?? false);
  }

  /** `drain.endMove` must follow. With `isClean`, the top capture's pipes get nothing that belongs to the previous one. */
  #point(previous: OpenCapture | undefined, isClean: boolean): void {
    const { top } = this;
    const onlyFor = top?.onlyFor ?? previous?.onlyFor;
    try {
      if (top && top !== previous && (previous || onlyFor)) {
        // A library may write to them through a copy of stdout that it has kept.
        if (!isClean) this.#collectFlushed();
        this.drain.beginMove(top.streams.id);
      }
      if (onlyFor === 'helper') return;
      if (this.#runningCalls === 0) this.#stdio.useCxxStateOf(undefined);
      this.#stdio.redirect(top?.streams.redirection(this.#inputSource()));
    } finally {
      this.#variables.apply();
      for (const helper of top?.onlyFor ? [] : this.helpers) {
        if (helper.isFollowing || top?.role.isAsynchronous) helper.follow(previous);
      }
    }
  }

  /** A capture without `stdin` reads on from the input of the one around it. */
  #inputSource(): CaptureStreams | undefined {
    return this.#captures.findLast((capture) => capture.streams.hasOwnInput)?.streams;
  }
}
