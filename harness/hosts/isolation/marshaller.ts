import { userKoffi } from '../../../native';
import { isBytes } from '../../values/memory/bytes';
import { throwUncaught, type Callback } from '../../values/memory/callbacks';
import { BufferBlock } from './buffer-block';
import type { Answer, Arguments, ParentMethods } from './helper';
import { fromWire, toWire, type Wire } from './wire';

/** One call's arguments on their way to the helper and back. */
export interface Crossing {
  readonly request: Arguments;
  /** Runs `exchange`, brings back what was written to buffers, and returns the result. */
  complete(exchange: () => Answer): unknown;
  completeAsync(exchange: () => Promise<Answer>): Promise<unknown>;
  /** Lets the callbacks among the arguments last, until `dropCallbacks(key)`. */
  keepCallbacks(key: unknown): void;
}

/** Knows the types and callbacks that the two processes refer to by number. */
export class Marshaller {
  readonly #types = new Map<unknown, Wire>(
    Object.entries(userKoffi().types).map(([name, type]) => [type, name]),
  );
  readonly #callbacks = new Map<number, Callback>();
  readonly #kept = new Map<unknown, number[]>();
  /** A callback's exception travels as the message under which it is kept here, so that the caller gets the very one. */
  readonly #thrown = new Map<string, unknown>();
  #nextCallback = 0;

  get keepsCallbacks(): boolean {
    return this.#kept.size > 0;
  }

  readonly methods: Pick<ParentMethods, 'callback' | 'uncaught'> = {
    callback: ({ id, args }) => {
      try {
        return { result: toWire(this.#callbacks.get(id)?.(...args.map((arg) => fromWire(arg)))) };
      } catch (error) {
        const message = `Exception ${this.#thrown.size} of a callback`;
        this.#thrown.set(message, error);
        throw new Error(message, { cause: error });
      }
    },
    uncaught: (message) => throwUncaught(this.#cause(new TypeError(message))),
  };

  readonly #cause = (error: unknown): unknown => {
    const { message } = error as Error;
    return this.#thrown.has(message) ? this.#thrown.get(message) : error;
  };

  addType(type: unknown, index: number): void {
    this.#types.set(type, ['type', index]);
  }

  declaration(args: unknown[]): Wire[] {
    return args.map((arg) => toWire(arg, (value) => this.#types.get(value)));
  }

  /** Lets the helper call it until `release`. It must do so only within a synchronous request. */
  hold(callback: Callback): number {
    this.#callbacks.set(this.#nextCallback, callback);
    return this.#nextCallback++;
  }

  release(id: number): void {
    this.#callbacks.delete(id);
  }

  dropCallbacks(key: unknown): void {
    for (const id of this.#kept.get(key) ?? []) this.#callbacks.delete(id);
    this.#kept.delete(key);
  }

  send(values: unknown[]): Crossing {
    const block = new BufferBlock();
    const callbacks = new Map<number, Callback>();
    const special = (value: object): Wire | undefined => {
      if (isBytes(value)) return block.add(value);
      if (typeof value !== 'function') return this.#types.get(value);
      callbacks.set(this.#nextCallback, value as Callback);
      return ['callback', this.#nextCallback++];
    };
    const args = values.map((value) => toWire(value, special));
    const begin = () => callbacks.forEach((callback, id) => this.#callbacks.set(id, callback));
    const end = () => callbacks.forEach((_callback, id) => this.#callbacks.delete(id));
    const cause = this.#cause;
    const receive = (answer: Answer) => {
      if (answer.blob) block.unpack(answer.blob);
      return fromWire(answer.result);
    };
    return {
      request: { args, blob: block.pack() },
      complete(exchange) {
        begin();
        try {
          return receive(exchange());
        } catch (error) {
          throw cause(error);
        } finally {
          end();
        }
      },
      async completeAsync(exchange) {
        begin();
        try {
          return receive(await exchange());
        } catch (error) {
          throw cause(error);
        } finally {
          end();
        }
      },
      keepCallbacks: (key) => {
        begin();
        this.#kept.set(key, [...callbacks.keys()]);
      },
    };
  }
}
