import { platform, type ErrorCodes, type Koffi } from '../../../native';
import { Arena, isSanitized, release, type Chunk, type Held } from './arena';
import { bytesOf, copyBytes, writeWord, type Bytes } from './bytes';
import type { Callbacks, RunningCall } from './callbacks';
import { readText } from './careful-access';
import { keepString, KEPT_BYTES } from './kept-strings';
import type { Block, MemoryPiece, Parcel, Piece, Receipt } from './parcel';

/** What the calls of one library share. */
export interface CallContext {
  readonly koffi: Koffi;
  readonly callbacks: Callbacks;
  readonly errors: ErrorCodes;
}

/** These last for the call, and a little longer for a result that points into one. */
const lent = new Arena(1024 * 1024);
/** What stored values point to. */
const stored = new Arena(KEPT_BYTES);
/** Zeros after an array end a list that lacks its own end. */
const MARGIN = 16;
/** Marks the room after an empty array that is written back, where any write is a fault. */
const UNWRITTEN = 0xa5;

interface Room {
  readonly chunk: Chunk;
  readonly start: number;
  readonly end: number;
}

/** Gives the pieces of a parcel their memory, in the library's process. */
export class Placement implements RunningCall {
  failure: RunningCall['failure'];
  readonly #held: Held = { chunks: undefined };
  readonly #rooms: (Room | undefined)[] = [];
  #pieces: Piece[] = [];
  #addresses: number[] = [];
  /** Under a sanitizer, the caller's buffers with their stand-ins. */
  readonly #copies: [Buffer, Room][] = [];

  /** Only a call has `lend`, which gives a callback its address. Without one, the memory lasts. */
  constructor(
    private readonly koffi: Koffi,
    private readonly lend?: (piece: Piece & { kind: 'callback' }, owner: RunningCall) => number,
  ) {}

  text(text: string, unit: number): number {
    return keepString(text, unit, this.#held, this.lend ? undefined : stored);
  }

  /** Returns the values, with a Buffer for each struct. */
  place([pieces, values, links]: Parcel): unknown[] {
    this.#pieces = pieces;
    if (isSanitized()) this.#copyBuffers();
    this.#addresses = pieces.map((piece, index) => this.#addressFor(piece, index));
    pieces.forEach((piece, index) => {
      if (piece.kind !== 'memory' && piece.kind !== 'value') return;
      this.#link(piece);
      const room = this.#rooms[index];
      if (room) copyBytes(piece.bytes, 0, room.chunk.bytes, room.start, piece.bytes.length);
    });
    for (const [at, index] of links) {
      const piece = pieces[index] as Piece;
      // koffi itself swaps the bytes of a buffer of big-endian numbers.
      const isOwn = piece.kind === 'value' || (piece.kind === 'buffer' && !isSanitized());
      values[at] = isOwn ? piece.bytes : piece.kind === 'foreign' ? piece.value : this.#addresses[index];
    }
    return values;
  }

  /** Brings back what the library wrote. */
  collect(result: unknown): Receipt {
    for (const [bytes, { chunk, start }] of this.#copies)
      copyBytes(chunk.bytes, start, bytes, 0, bytes.length, true);
    let overrun = -1;
    this.#rooms.forEach((room, index) => {
      const { after } = this.#pieces[index] as MemoryPiece;
      if (!room || !after) return;
      const { chunk, start, end } = room;
      copyBytes(chunk.bytes, start, after, 0, after.length, isSanitized());
      for (let at = start + after.length; at < end && overrun < 0; at++)
        if (chunk.bytes[at] !== (after.length === 0 ? UNWRITTEN : 0)) overrun = index;
    });
    return [result, this.#addresses, overrun];
  }

  release(): void {
    release(this.#held);
  }

  #addressFor(piece: Piece, index: number): number {
    switch (piece.kind) {
      case 'text': {
        const { text, unit, origin, isBstr } = piece;
        if (origin && readText(origin, unit) === text) return origin;
        return Number((isBstr && platform().allocateBstr?.(text)) || this.text(text, unit));
      }
      case 'memory': {
        const margin = piece.after?.length === 0 ? UNWRITTEN : 0;
        return addressOf((this.#rooms[index] = this.#take(piece.bytes.length, margin)));
      }
      case 'buffer':
        return this.#addressOfBuffer(piece.bytes);
      case 'callback':
        return this.lend?.(piece, this) ?? 0;
      default:
        return 0;
    }
  }

  #take(length: number, margin = 0): Room {
    const size = isSanitized() ? length : Math.ceil((length + MARGIN) / 16) * 16;
    // Strings leave an arena aligned to only 8 bytes.
    const chunk = this.lend ? lent.take(size, this.#held) : stored.take(isSanitized() ? size : size + 8);
    const start = isSanitized() ? chunk.used - size : Math.floor((chunk.used - size) / 16) * 16;
    for (let at = start + length; at < start + size; at++) chunk.bytes[at] = margin;
    return { chunk, start, end: start + size };
  }

  #link({ bytes, links }: Block): void {
    for (const [at, index] of links) {
      const piece = this.#pieces[index] as Piece;
      if (piece.kind === 'foreign') this.koffi.encode(bytes, at, 'void *', piece.value);
      else writeWord(bytes, at, this.#addresses[index] as number);
    }
  }

  #addressOfBuffer(buffer: Bytes): number {
    const address = Number(this.koffi.address(buffer));
    for (const [bytes, room] of this.#copies) {
      const offset = address - Number(this.koffi.address(bytes));
      if (offset >= 0 && offset <= bytes.length) return addressOf(room) + offset;
    }
    return address;
  }

  /** Buffers that overlap or touch share one block, as they do for the caller. */
  #copyBuffers(): void {
    const spans: Buffer[] = [];
    const buffers = this.#pieces.flatMap((piece) => (piece.kind === 'buffer' ? bytesOf(piece.bytes) : []));
    for (const next of buffers.sort((one, other) => one.byteOffset - other.byteOffset)) {
      const at = spans.findIndex(
        (span) => span.buffer === next.buffer && span.byteOffset + span.length >= next.byteOffset,
      );
      const { byteOffset, length } = spans[at] ?? next;
      const end = Math.max(byteOffset + length, next.byteOffset + next.length);
      spans[at < 0 ? spans.length : at] = Buffer.from(next.buffer, byteOffset, end - byteOffset);
    }
    for (const span of spans) {
      const room = this.#take(span.length);
      span.copy(room.chunk.bytes, room.start);
      this.#copies.push([span, room]);
    }
  }
}

/** The one value of a parcel that is not for a call. What it points to lasts. */
export function placeValue(koffi: Koffi, parcel: Parcel): unknown {
  const placement = new Placement(koffi);
  try {
    return placement.place(parcel)[0];
  } finally {
    placement.release();
  }
}

const addressOf = ({ chunk, start }: Room) => chunk.address + start;
