import type { OpenCapture } from './open-capture';

/** The `fn.async` calls that have not returned, each with the capture that it was started in. */
export class AsyncCalls {
  readonly #running = new Set<{ readonly name: string; readonly startedIn: OpenCapture | undefined }>();

  track<Result>(name: string, startedIn: OpenCapture | undefined, result: Promise<Result>): Promise<Result> {
    const call = { name, startedIn };
    this.#running.add(call);
    return result.finally(() => this.#running.delete(call));
  }

  /** The name of a running call: any, or one that was started in `capture`. */
  find(capture?: OpenCapture): string | undefined {
    for (const { name, startedIn } of this.#running) if (!capture || startedIn === capture) return name;
    return undefined;
  }
}
