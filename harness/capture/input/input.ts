import { platform, type Address, type Handle } from '../../../native';
import type { Drain } from '../drain/drain';
import type { FeedMessage } from '../drain/shared-state';
import type { Settings } from '../../base/options/settings';

/** Where input goes. */
export interface Keyboard {
  /** `isLive` tells that the reader may be running already. */
  write(bytes: Buffer, isLive?: boolean): void;
  end(): void;
}

/** A capture's input. It is kept, because the pipe or terminal that takes it may come into being later. */
export class InputScript {
  readonly #chunks: Buffer[];
  readonly #keyboards: Keyboard[] = [];
  #isOpen: boolean;

  constructor(stdin: Settings['stdin']) {
    this.#isOpen = stdin === 'open';
    this.#chunks = stdin === undefined || stdin === 'open' ? [] : [stdin];
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  connect(keyboard: Keyboard): void {
    this.#keyboards.push(keyboard);
    for (const chunk of this.#chunks) keyboard.write(chunk);
    if (!this.#isOpen) keyboard.end();
  }

  write(bytes: Buffer): void {
    this.#chunks.push(bytes);
    for (const keyboard of this.#keyboards) keyboard.write(bytes, true);
  }

  end(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    for (const keyboard of this.#keyboards) keyboard.end();
  }
}

/** Writes to a handle without ever blocking: what does not fit at once is left to the drain's worker. */
export class Feed implements Keyboard {
  /** How many bytes went into the pipe at once. */
  writtenAtOnce = 0;
  #state: 'direct' | 'handed over' | 'closed' = 'direct';

  constructor(
    private readonly drain: Drain,
    private readonly writer: Handle,
  ) {}

  write(bytes: Buffer): void {
    if (this.#state === 'closed' || bytes.length === 0) return;
    const written = this.#state === 'direct' ? Math.max(0, platform().pipes.write(this.writer, bytes)) : 0;
    this.writtenAtOnce += written;
    if (written === bytes.length) return;
    this.#state = 'handed over';
    this.drain.feed({ writer: this.writer, bytes: bytes.subarray(written) });
  }

  /** For a terminal, whose keyboard stays open. */
  keepEnding(endsOn: NonNullable<FeedMessage['endsOn']>): void {
    if (this.#state === 'closed') return;
    this.#state = 'handed over';
    this.drain.feed({ writer: this.writer, endsOn });
  }

  end(close: 'end' | 'cancel' = 'end'): void {
    if (this.#state === 'direct') platform().pipes.close(this.writer);
    if (this.#state === 'handed over') this.drain.feed({ writer: this.writer, close });
    this.#state = 'closed';
  }
}

export interface InputPipe {
  readonly address: Address;
  readonly isPrivate: boolean;
  /** Whether there is input, and none of it has been read. */
  isUntouched(): boolean;
  release(): void;
}

export function openInputPipe(
  drain: Drain,
  script: InputScript,
  reader: 'library' | 'helper' | 'program',
): InputPipe {
  const input = platform().inputs.create(reader);
  const feed = new Feed(drain, input.writer);
  script.connect(feed);
  return {
    address: input.address,
    isPrivate: input.isPrivate ?? false,
    isUntouched: () => feed.writtenAtOnce > 0 && input.countUnread() >= feed.writtenAtOnce,
    release() {
      feed.end('cancel');
      input.release();
    },
  };
}
