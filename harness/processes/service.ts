import { now, platform, type ExitStatus, type Handle, type Pipe } from '../../native';
import { describeEnding, isLost } from '../base/output/native-call-error';
import { sleep } from '../base/system/blocking';
import { THREAD_LIMIT } from '../base/system/limits';
import { Link } from './link';
import { Peer, type Methods } from './peer';

const START_TIMEOUT = 60_000;

/** Thrown by a call to a service that has ended. */
export class ServiceGone extends Error {
  constructor(readonly status: ExitStatus) {
    super(
      isLost(status)
        ? 'A process of jest-native-console has ended, or could not start. If it gave a reason, that is on stderr.'
        : `A process of jest-native-console ${describeEnding(status)}.`,
    );
  }
}

/** A process, however it was started. */
export interface Started {
  /** 0 for one that was started apart, whose end only its link tells. */
  readonly pid: number;
  /** Becomes readable when it ends. */
  readonly end?: Handle | undefined;
  status(): ExitStatus | undefined;
  /** Kills it and all that it started. */
  kill(): void;
  release(): void;
  /** `listener` runs when Node's event loop notices the end, if it can. */
  onExit?(listener: () => void): void;
}

export type Starter = (link: { requests: Pipe; replies: Pipe; replyWriter: Handle }) => Started;

/** A Node process of ours, running a script that calls `serve`. */
export class Service<Remote extends Methods> {
  readonly pid: number;
  readonly peer: Peer<Remote & { ready: () => void }>;
  readonly #started: Started;
  readonly #pipes: Pipe[] = [];
  readonly #writers: Handle[] = [];
  #status: ExitStatus | undefined;
  #isReleased = false;

  constructor(start: Starter, methods: Methods = {}) {
    const { pipes } = platform();
    const open = (): [Pipe, Handle] => {
      const pipe = pipes.create();
      this.#pipes.push(pipe);
      this.#writers.push(pipes.openWriter(pipe.writeAddress));
      return [pipe, this.#writers.at(-1) as Handle];
    };
    try {
      // The second writer keeps the reply pipe from looking closed before the process has opened it.
      const [[requests, writer], [replies, replyWriter]] = [open(), open()];
      this.#started = start({ requests, replies, replyWriter });
      this.pid = this.#started.pid;
      if (this.pid === 0) pipes.close(this.#writers.pop() as Handle);
      this.peer = new Peer(new Link(replies.reader, writer, this.#started.end), methods, () => {
        const status = this.status();
        if (status) throw new ServiceGone(status);
      });
    } catch (error) {
      this.#closePipes();
      throw error;
    }
  }

  waitUntilReady(patience?: number): void {
    (this.peer as Peer<{ ready: () => void }>).call('ready', undefined, startGuard(patience));
  }

  status(): ExitStatus | undefined {
    if (this.#isReleased) return this.#status;
    const isGone = this.pid === 0 && this.peer.link.isClosed;
    return (this.#status ??= isGone ? { exitCode: null, signal: null } : this.#started.status());
  }

  onExit(listener: () => void): void {
    this.#started.onExit?.(listener);
  }

  waitForEnd(milliseconds: number): void {
    const { end } = this.#started;
    const deadline = now() + milliseconds;
    if (end !== undefined) platform().pipes.wait([end], milliseconds);
    while (this.pid !== 0 && !this.status() && now() < deadline) sleep(1);
  }

  /** Ends the process and all that it started, and waits until it is gone, unless it was started apart. */
  kill(): void {
    if (this.#isReleased) return;
    // Once one that was started apart has ended, its group's number may be another's.
    while (this.pid === 0 && this.peer.pump());
    if (this.pid !== 0 || !this.status()) this.#started.kill();
    this.waitForEnd(5000);
    this.#isReleased = true;
    this.#started.release();
    this.#closePipes();
  }

  #closePipes(): void {
    const { pipes } = platform();
    for (const writer of this.#writers) pipes.close(writer);
    for (const pipe of this.#pipes) pipes.destroy(pipe);
  }
}

/** For a call that has to wait for the process to start. */
export function startGuard(patience = START_TIMEOUT): () => void {
  const deadline = now() + patience;
  return () => {
    if (now() > deadline)
      throw new Error(
        `A process of jest-native-console did not start in time. One cause is that ${THREAD_LIMIT}.`,
      );
  };
}
