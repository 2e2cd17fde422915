// What the codec hands to the library's process: bytes whose pointers are still to be filled in. No C type is in it.
import type { Bytes } from './bytes';
import type { Callback } from './callbacks';

/** Where the address of a piece goes: an offset in bytes, or the index of an argument. */
export type Link = [at: number, piece: number];

export interface Block {
  readonly bytes: Buffer;
  readonly links: Link[];
}

/** Memory for an array or an object. If it has an `after`, that gets what the call leaves there. */
export interface MemoryPiece extends Block {
  readonly kind: 'memory';
  after?: Buffer;
}

export type Piece =
  | MemoryPiece
  /** A struct that is passed or stored by value. */
  | ({ readonly kind: 'value' } & Block)
  /** It lies at `origin` if this text is still there, and else in a copy. */
  | {
      readonly kind: 'text';
      readonly text: string;
      readonly unit: number;
      readonly origin: number;
      readonly isBstr: boolean;
    }
  | { readonly kind: 'buffer'; readonly bytes: Bytes }
  /** `subject` says which argument it is. */
  | { readonly kind: 'callback'; readonly run: Callback; readonly type: unknown; readonly subject: string }
  /** One of koffi's own objects, which only it can read. */
  | { readonly kind: 'foreign'; readonly value: unknown };

/** Arguments that need no pieces are sent as they are, and none of those is an array. */
export type Parcel = [pieces: Piece[], values: unknown[], links: Link[]];

/** The answer to a parcel: the result, the address of each piece, and the piece that was overrun or -1. */
export type Receipt = [result: unknown, addresses: number[], overrun: number];

export const isParcel = (args: unknown[]): args is Parcel => Array.isArray(args[0]);
