import { NativeCallError } from '../base/output/native-call-error';
import { callForeign } from '../base/test-file/entry-points';
import type { BoundFunction } from './backend';

/**
 * Runs the function in a library's `flush` option. Before the library's first call has returned there is nothing to
 * flush, and a runtime that it embeds may not even exist.
 */
export class FlushFunction {
  #state: 'unused' | 'flushed' | 'called' | 'flushing' = 'unused';

  constructor(private readonly action: () => unknown) {}

  #afterCall(): void {
    if (this.#state !== 'flushing') this.#state = 'called';
  }

  /** After a crash the library starts anew. */
  #afterFailure(error: unknown): void {
    if (error instanceof NativeCallError) this.#state = 'unused';
  }

  flush(mayHaveThreads: boolean): void {
    if (this.#state !== 'called' && !(mayHaveThreads && this.#state === 'flushed')) return;
    this.#state = 'flushing';
    try {
      callForeign(this.action);
    } finally {
      if (this.#state === 'flushing') this.#state = 'flushed';
    }
  }

  /** The same function, with its calls noted. */
  watch(bound: BoundFunction): BoundFunction {
    const fail = (error: unknown): never => {
      this.#afterFailure(error);
      throw error;
    };
    const succeed = (result: unknown) => (this.#afterCall(), result);
    return {
      ...bound,
      call(args) {
        try {
          return succeed(bound.call(args));
        } catch (error) {
          return fail(error);
        }
      },
      callAsync: (args) => bound.callAsync(args).then(succeed, fail),
    };
  }
}
