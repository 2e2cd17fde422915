import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { platform, type ExitStatus, type Handle, type Pipe, type ProcessTree } from '../../native';
import { describeEnding } from '../output/native-call-error';
import { sleep } from '../system/blocking';
import { childStatus } from './child-status';
import { Link } from './link';
import { Peer, type Methods } from './peer';

const START_TIMEOUT = 60_000;

/** Thrown by a call to a service that has ended. */
export class ServiceGone extends Error {
  constructor(readonly status: ExitStatus) {
    super(`A helper process of jest-native-console ${describeEnding(status)}.`);
  }
}

/** A Node process of ours, running a script that calls `serve`. */
export class Service<Remote extends Methods> {
  readonly pid: number;
  readonly peer: Peer<Remote & { ready: () => void }>;
  readonly #child: ChildProcess;
  readonly #pipes: [Pipe, Pipe];
  readonly #writers: [Handle, Handle];
  #tree: ProcessTree | undefined;
  #status: ExitStatus | undefined;

  constructor(script: string, options: SpawnOptions, methods: Methods = {}) {
    const { pipes, processes } = platform();
    const [requests, replies] = (this.#pipes = [pipes.create(), pipes.create()]);
    // The second writer keeps the reply pipe from looking closed before the child has opened it.
    const [writer] = (this.#writers = [
      pipes.openWriter(requests.writeAddress),
      pipes.openWriter(replies.writeAddress),
    ]);
    const env = { ...(options.env ?? process.env) };
    // A debugger that waits for the child would block every call to it.
    env.NODE_OPTIONS &&= env.NODE_OPTIONS.replace(/--inspect\S*/g, '');
    const args = [script, String(process.pid), requests.readAddress, replies.writeAddress];
    this.#child = processes.spawning(() =>
      spawn(process.execPath, args, { detached: processes.detached, windowsHide: true, ...options, env }),
    );
    this.#child.on('error', () => undefined).unref();
    if (this.#child.pid === undefined) {
      this.#closePipes();
      throw new Error(
        `Could not start ${process.execPath} as a helper process. Check the limits on processes and files.`,
      );
    }
    this.pid = this.#child.pid;
    this.#tree = processes.watch(this.pid);
    this.peer = new Peer(new Link(replies.reader, writer), methods, () => {
      const status = this.status();
      if (status) throw new ServiceGone(status);
    });
  }

  waitUntilReady(): void {
    const deadline = performance.now() + START_TIMEOUT;
    (this.peer as Peer<{ ready: () => void }>).call('ready', undefined, () => {
      if (performance.now() > deadline)
        throw new Error('A helper process of jest-native-console did not start in time.');
    });
  }

  status(): ExitStatus | undefined {
    return (this.#status ??= childStatus(this.#child, this.#tree));
  }

  /** Lets the process outlive this one. */
  disown(): void {
    this.#tree?.disown();
  }

  /** `listener` runs when Node's event loop notices the end. */
  onExit(listener: () => void): void {
    this.#child.once('exit', listener);
  }

  /** Ends the process and all that it started, and waits until it is gone. */
  kill(): void {
    if (!this.#tree) return;
    this.#tree.kill();
    for (let waited = 0; !this.status() && waited < 5000; waited++) sleep(1);
    this.#tree.release();
    this.#tree = undefined;
    this.#closePipes();
  }

  #closePipes(): void {
    const { pipes } = platform();
    for (const writer of this.#writers) pipes.close(writer);
    for (const pipe of this.#pipes) pipes.destroy(pipe);
  }
}
