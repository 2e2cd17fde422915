import { platform, type Address, type TerminalSize } from '../../native';
import type { BlackBox } from '../drain/black-box';
import type { Channels } from '../drain/channels';
import type { Drain } from '../drain/drain';
import type { Settings, Variables } from '../options';
import type { Printed } from '../output';
import type { Session } from '../session';
import { AsyncCalls } from './async-calls';
import { overrideVariables } from './native-variables';
import { Recording, type RecordingRole, type Target } from './recording';

/** A helper process. None of these throws: its death goes into the recording, or waits for the next call. */
export interface Follower {
  /** Whether its standard streams point at a capture. */
  readonly isFollowing: boolean;
  /** Points them at the top recording, or back. `ending` is the recording that had them until now. */
  follow(ending: Recording | undefined): void;
  flush(): void;
  countWriters(address: Address): number;
}

/** A library in this process. */
export interface Resident {
  readonly env: Variables | undefined;
  flush(): void;
}

/** The stack of captures. The standard streams always point at the top one. */
export class Recorder {
  readonly followers = new Set<Follower>();
  readonly asyncCalls = new AsyncCalls();
  readonly #residents = new Set<Resident>();
  readonly #stack: Recording[] = [];
  readonly #stdio = platform().stdio;
  #labelled: { file?: string | undefined; test?: string | undefined } = {};
  #isSwapped = false;

  constructor(
    private readonly drain: Drain,
    private readonly channels: Channels,
    private readonly blackBox: BlackBox,
  ) {}

  get top(): Recording | undefined {
    return this.#stack.at(-1);
  }

  /** With `beneath`, it gets only the output that no other capture takes. */
  start(session: Session, settings: Settings, role: RecordingRole = {}, beneath = false): Recording {
    const previous = this.top;
    const mayHaveBytes = previous !== undefined || !this.channels.areAllDormant;
    const recording = new Recording(this.drain, this.channels, settings, role);
    recording.earlierCall = this.asyncCalls.find();
    this.label(session);
    try {
      recording.acquire();
      if (beneath) this.#stack.unshift(recording);
      else this.#stack.push(recording);
      this.#point(previous);
    } catch (error) {
      this.#remove(recording, previous);
      throw error;
    }
    this.drain.switchTo(this.top, mayHaveBytes);
    return recording;
  }

  /** Restores the streams whatever goes wrong. Captures may end in any order. */
  stop(recording: Recording): Printed {
    recording.input.end();
    // macOS discards what a terminal holds when its last writer closes.
    if (recording.terminal?.lease) this.collect();
    this.#remove(recording, this.top);
    recording.unfinishedCall = this.asyncCalls.find(recording);
    return recording.printed();
  }

  /** Flushes, and gives the top recording all that has been written. */
  collect(): void {
    for (const resident of this.#residents) resident.flush();
    this.#stdio.flush();
    for (const follower of this.followers) if (follower.isFollowing) follower.flush();
    this.drain.collect();
  }

  /** At the exit of the process, puts the real streams back for whatever is printed last. */
  abandon(): void {
    this.#stack.length = 0;
    if (this.#isSwapped) this.#stdio.redirect(undefined);
  }

  /** Where a helper process points its streams now. */
  targetFor(terminal: TerminalSize | undefined): Target | undefined {
    return this.top?.target(this.#inputSource(), this.#variables(false), terminal);
  }

  countHelperWriters(address: Address): number {
    return [...this.followers].reduce((count, follower) => count + follower.countWriters(address), 0);
  }

  /** Applies a library's variables and flushes it around captures, until the returned function is called. */
  admit(resident: Resident): () => void {
    this.#residents.add(resident);
    overrideVariables(this.#variables(true));
    return () => {
      this.#residents.delete(resident);
      overrideVariables(this.#variables(true));
    };
  }

  /** Notes the running test, for the report of a crash. */
  label(session: Session): void {
    const [file, test] = [session.fileName(), session.testName()];
    if (file === this.#labelled.file && test === this.#labelled.test) return;
    this.#labelled = { file, test };
    this.blackBox.label = [test && `Test: ${test}`, file && `File: ${file}`].filter(Boolean).join('\n');
  }

  #remove(recording: Recording, previous: Recording | undefined): void {
    const index = this.#stack.lastIndexOf(recording);
    if (index >= 0) this.#stack.splice(index, 1);
    try {
      this.#point(previous);
    } finally {
      recording.closeWriters();
      try {
        this.drain.switchTo(this.top, true);
      } finally {
        recording.release();
      }
    }
  }

  #point(previous: Recording | undefined): void {
    const { top } = this;
    for (const resident of this.#residents) resident.flush();
    try {
      const redirection = top?.redirection(this.#inputSource());
      this.#isSwapped = top !== undefined;
      this.#stdio.redirect(redirection);
    } finally {
      overrideVariables(this.#variables(true));
      for (const follower of this.followers) {
        if (follower.isFollowing || top?.role.spansTurns) follower.follow(previous);
      }
    }
  }

  /** A capture without `stdin` reads on from the input of the one around it. */
  #inputSource(): Recording | undefined {
    return this.#stack.findLast((recording) => recording.hasOwnInput);
  }

  #variables(withResidents: boolean): Variables | undefined {
    let variables: Variables | undefined;
    if (withResidents) for (const { env } of this.#residents) if (env) variables = { ...variables, ...env };
    for (const { settings } of this.#stack) if (settings.env) variables = { ...variables, ...settings.env };
    return variables;
  }
}
