import { types } from 'node:util';
import { now, type Farewell } from '../../native';
import { toFrame, type Link } from './link';

/** The functions that one side offers. A `blob` in a parameter or result travels as bytes, the rest as JSON. */
export type Methods = Record<string, (parameter: never) => unknown>;

type Parameter<Method> = Method extends (parameter: infer Value) => unknown ? Value : never;
type Result<Method> = Method extends (parameter: never) => infer Value ? Awaited<Value> : never;

interface Message {
  readonly id: number;
  /** Without one, this is the reply to the message with the same id. */
  readonly method?: string;
  body?: unknown;
  readonly error?: { name: string; message: string };
}

/** How long a wait goes on before its guard looks at the other process again. */
const SLICE = 10;
/** Waking a sleeping process takes longer than most replies do. */
const SPIN = 0.1;
const NO_REPLY = -1;

/** Calls in both directions over a link. Either side may call back while the other waits. */
export class Peer<Remote extends Methods> {
  /** Calls from the other side whose promise has not settled. */
  unanswered = 0;
  readonly #replies = new Map<number, Message>();
  readonly #waiting = new Map<number, (reply: Message) => void>();
  #nextId = 0;

  constructor(
    readonly link: Link,
    private readonly methods: Methods,
    /** Throws once the other side is gone. */
    private readonly checkAlive: () => void,
  ) {}

  /** Blocks. `guard` runs every few milliseconds, and throws to give up. */
  call<Name extends keyof Remote & string>(
    method: Name,
    body: Parameter<Remote[Name]>,
    guard?: () => void,
  ): Result<Remote[Name]> {
    const id = this.#nextId++;
    this.#send({ id, method, body }, guard);
    for (;;) {
      const reply = this.#replies.get(id);
      if (reply) {
        this.#replies.delete(id);
        return unwrap(reply) as Result<Remote[Name]>;
      }
      guard?.();
      this.#handleNext();
    }
  }

  /** Neither waits nor gets a reply. */
  notify<Name extends keyof Remote & string>(method: Name, body: Parameter<Remote[Name]>): void {
    this.#send({ id: NO_REPLY, method, body });
  }

  /** A call for native code to make as this process ends. */
  prepareFarewell(method: keyof Remote & string): Farewell {
    const { writer, reader } = this.link;
    return { writer, reader, message: toFrame({ id: this.#nextId++, method } satisfies Message) };
  }

  /** Blocks until every `callAsync` has its reply. */
  waitForReplies(): void {
    while (this.#waiting.size > 0) this.#handleNext();
  }

  /** Settles after a later `pump`, or never if the other side is gone. `onReply` runs within that `pump`. */
  async callAsync<Name extends keyof Remote & string>(
    method: Name,
    body: Parameter<Remote[Name]>,
    onReply?: () => void,
  ): Promise<Result<Remote[Name]>> {
    const id = this.#nextId++;
    const reply = new Promise<Message>((resolve) =>
      this.#waiting.set(id, (message) => (onReply?.(), resolve(message))),
    );
    this.#send({ id, method, body });
    return unwrap(await reply) as Result<Remote[Name]>;
  }

  /** Handles a message if one comes very soon. */
  spin(): boolean {
    const end = now() + SPIN;
    while (!this.pump()) if (now() > end) return false;
    return true;
  }

  /** Handles one message, and returns whether there was one. */
  pump(): boolean {
    const frame = this.link.receive();
    if (!frame) return false;
    const message = frame.message as Message;
    if (frame.blob.length > 0) message.body = { ...(message.body as object), blob: frame.blob };
    if (message.method !== undefined) {
      this.#answer(message.id, message.method, message.body);
    } else {
      const resolve = this.#waiting.get(message.id);
      if (this.#waiting.delete(message.id)) resolve?.(message);
      else this.#replies.set(message.id, message);
    }
    return true;
  }

  #handleNext(): void {
    if (this.spin()) return;
    this.link.wait(SLICE);
    if (!this.pump()) this.checkAlive();
  }

  #answer(id: number, method: string, body: unknown): void {
    const succeed = (result: unknown) => this.#send({ id, body: result });
    const fail = (error: unknown) => {
      const { name, message } = types.isNativeError(error) ? error : new Error(String(error));
      this.#send({ id, error: { name, message } });
    };
    let result: unknown;
    try {
      result = this.methods[method]?.(body as never);
    } catch (error) {
      return fail(error);
    }
    if (!types.isPromise(result)) return succeed(result);
    this.unanswered++;
    void result.then(succeed, fail).finally(() => this.unanswered--);
  }

  #send(message: Message, guard?: () => void): void {
    if (message.id === NO_REPLY && message.method === undefined) return;
    const { blob } = (message.body ?? {}) as { blob?: Buffer };
    if (blob) message.body = { ...(message.body as object), blob: undefined };
    this.link.send(message, blob, () => {
      this.checkAlive();
      guard?.();
    });
  }
}

function unwrap({ body, error }: Message): unknown {
  if (!error) return body;
  throw error.name === 'TypeError' ? new TypeError(error.message) : new Error(error.message);
}
