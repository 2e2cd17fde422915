import { CLOSED, platform, type Handle } from '../../native';

const HEADER = 8;

export interface Frame {
  readonly message: unknown;
  readonly blob: Buffer;
}

/** JSON messages, each with a block of bytes, over two pipes that are none of the standard streams. */
export class Link {
  /** Whether the other side has closed its pipe. */
  isClosed = false;
  readonly #pipes = platform().pipes;
  #incoming = Buffer.allocUnsafe(64 * 1024);
  #length = 0;
  #isDropped = false;

  constructor(
    readonly reader: Handle,
    readonly writer: Handle,
    /** Becomes readable when the other side ends. */
    private readonly end?: Handle,
  ) {}

  /** For a fork, which must neither answer in its parent's place nor keep its pipes open. */
  drop(): void {
    this.#isDropped = true;
    for (const handle of [this.reader, this.writer]) this.#pipes.close(handle);
  }

  /** `guard` runs whenever the pipe is full, and throws to give up. */
  send(message: unknown, blob: Buffer | undefined, guard: () => void): void {
    if (this.#isDropped) return;
    this.#write(toFrame(message, blob?.length), guard);
    if (blob) this.#write(blob, guard);
  }

  /** Never blocks. */
  receive(): Frame | undefined {
    if (this.#missing() > 0) this.#fill();
    if (this.#missing() > 0) return undefined;
    const textEnd = HEADER + this.#incoming.readUInt32LE(0);
    const end = textEnd + this.#incoming.readUInt32LE(4);
    const message: unknown = JSON.parse(this.#incoming.toString('utf8', HEADER, textEnd));
    // Memory of its own keeps the alignment that the sender gave its contents.
    const blob = end > textEnd ? Buffer.allocUnsafeSlow(end - textEnd) : NO_BYTES;
    if (end > textEnd) this.#incoming.copy(blob, 0, textEnd, end);
    this.#length -= end;
    if (this.#length > 0) this.#incoming.copyWithin(0, end, end + this.#length);
    return { message, blob };
  }

  wait(timeout: number, alsoOn: readonly Handle[] = []): void {
    this.#pipes.wait([this.reader, ...alsoOn, ...(this.end === undefined ? [] : [this.end])], timeout);
  }

  #write(bytes: Buffer, guard: () => void): void {
    for (let offset = 0; offset < bytes.length;) {
      const count = this.#pipes.write(this.writer, offset === 0 ? bytes : bytes.subarray(offset));
      if (count > 0) {
        offset += count;
        continue;
      }
      if (count === CLOSED) this.isClosed = true;
      guard();
      // Reading meanwhile keeps two large messages that cross from blocking each other.
      this.#fill();
      this.wait(1);
    }
  }

  #missing(): number {
    if (this.#length < HEADER) return HEADER - this.#length;
    return HEADER + this.#incoming.readUInt32LE(0) + this.#incoming.readUInt32LE(4) - this.#length;
  }

  #fill(): void {
    const needed = this.#length + Math.max(this.#missing(), 4096);
    if (needed > this.#incoming.length) {
      this.#incoming = Buffer.concat([this.#incoming], Math.max(needed, this.#incoming.length * 2));
    }
    const space = this.#length === 0 ? this.#incoming : this.#incoming.subarray(this.#length);
    const count = this.#pipes.read(this.reader, space, space.length);
    if (count === CLOSED) this.isClosed = true;
    else this.#length += count;
  }
}

/** The bytes of a message, up to its block. */
export function toFrame(message: unknown, blobLength = 0): Buffer {
  const text = JSON.stringify(message);
  const head = Buffer.allocUnsafe(HEADER + Buffer.byteLength(text));
  head.writeUInt32LE(head.write(text, HEADER), 0);
  head.writeUInt32LE(blobLength, 4);
  return head;
}

const NO_BYTES = Buffer.alloc(0);
