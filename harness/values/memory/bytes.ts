import { types } from 'node:util';

export type Bytes = ArrayBufferView | ArrayBufferLike;

export function isBytes(value: unknown): value is Bytes {
  return ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value);
}

export function bytesOf(value: Bytes): Buffer {
  return ArrayBuffer.isView(value)
    ? Buffer.from(value.buffer, value.byteOffset, value.byteLength)
    : Buffer.from(value);
}

const SLAB_SIZE = 16 * 1024;
let [slab, slabUsed] = [new ArrayBuffer(0), 0];

/** Zeroed. `Buffer.alloc` takes several times as long for a few bytes. */
export function newBytes(size: number): Buffer {
  if (size > SLAB_SIZE / 4) return Buffer.alloc(size);
  if (slabUsed + size >= slab.byteLength) [slab, slabUsed] = [new ArrayBuffer(SLAB_SIZE), 0];
  slabUsed += size;
  return Buffer.from(slab, slabUsed - size, size);
}

/** With `byHand`, a sanitizer does not see it. For a few bytes that is also the faster way. */
export function copyBytes(
  from: Buffer,
  start: number,
  to: Buffer,
  at: number,
  size: number,
  byHand = false,
): void {
  if (size > 64 && !byHand) from.copy(to, at, start, start + size);
  else for (let index = 0; index < size; index++) to[at + index] = from[start + index] as number;
}

/** Eight bytes of a whole number that JavaScript holds exactly. */
export function writeWord(bytes: Buffer, at: number, value: number): void {
  bytes.writeInt32LE(value | 0, at);
  bytes.writeInt32LE(Math.floor(value / 2 ** 32), at + 4);
}

/** How many bytes from `start` come before the first element of size `unit` that is zero, or before `end`. */
export function lengthToZero(bytes: Buffer, start: number, end: number, unit: number): number {
  for (let at = start, zeros = 0; at < end; at++) {
    zeros = bytes[at] === 0 ? zeros + 1 : 0;
    if (zeros >= unit && (at + 1 - start) % unit === 0) return at + 1 - start - unit;
  }
  return end - start - ((end - start) % unit);
}

const word = new BigUint64Array(1);
const halves = new Uint32Array(word.buffer);

/** koffi takes an address fastest as a bigint, and `BigInt()` would take as long as the rest of a short call. */
export function toBigInt(address: number): bigint {
  halves[0] = address;
  halves[1] = address / 2 ** 32;
  return word[0] as bigint;
}
