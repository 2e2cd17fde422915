import type { OpenCapture } from './open-capture';

/** The `fn.async` calls that have not returned, each with the capture that it was started in. */
export class AsyncCalls {
  readonly #running = new Set<{
    readonly name: string;
    readonly isLocal: boolean;
    readonly startedIn: OpenCapture | undefined;
  }>();

  track<Result>(
    name: string,
    isLocal: boolean,
    startedIn: OpenCapture | undefined,
    result: Promise<Result>,
  ): Promise<Result> {
    const call = { name, isLocal, startedIn };
    this.#running.add(call);
    return result.finally(() => this.#running.delete(call));
  }

  /** A sentence for a message about a wait, if calls in this process are queued for a thread. */
  get congestion(): string {
    const threads = Number(process.env.UV_THREADPOOL_SIZE) || 4;
    const count = [...this.#running].filter(({ isLocal }) => isLocal).length;
    if (count <= threads) return '';
    return (
      ` ${count} async calls share Node's ${threads} threads, so some have not begun. ` +
      'Load the library with { isolated: true }, or start the test runner with a larger UV_THREADPOOL_SIZE.'
    );
  }

  /** A line for the exit of the process, which Node puts off until its threads are idle. */
  get obstacleToExit(): string {
    const names = [...this.#running].flatMap(({ name, isLocal }) => (isLocal ? `${name}.async()` : []));
    if (names.length === 0) return '';
    return (
      `jest-native-console: ${[...new Set(names)].join(', ')} has not returned, and Node may wait for that before it exits. ` +
      'Load the library with { isolated: true }, where a call can be stopped.\n'
    );
  }

  /** The name of a running call: any, or one that was started in `capture`. */
  find(capture?: OpenCapture): string | undefined {
    for (const { name, startedIn } of this.#running) if (!capture || startedIn === capture) return name;
    return undefined;
  }
}
