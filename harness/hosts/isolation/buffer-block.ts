import { bytesOf, type Bytes } from '../../values/memory/bytes';
import { kindOf, type Wire } from './wire';

const ALIGNMENT = 16;

/** The buffers among a call's arguments, as one block of bytes. Those that overlap here overlap in it too. */
export class BufferBlock {
  readonly #entries: { bytes: Buffer; wire: [string, string, number, number] }[] = [];
  #sent: Buffer | undefined;

  /** The wire form gets its offset in `pack`. */
  add(value: Bytes): Wire {
    const bytes = bytesOf(value);
    const wire: [string, string, number, number] = ['buffer', kindOf(value), 0, bytes.length];
    this.#entries.push({ bytes, wire });
    return wire;
  }

  pack(): Buffer | undefined {
    if (this.#entries.length === 0) return undefined;
    const regions = new Map<ArrayBufferLike, { shift: number; end: number }>();
    const owners = new Map(this.#entries.map(({ bytes }, index) => [bytes.buffer, index]));
    let size = 0;
    for (const { bytes, wire } of this.#entries.toSorted(
      (one, other) =>
        Number(owners.get(one.bytes.buffer)) - Number(owners.get(other.bytes.buffer)) ||
        one.bytes.byteOffset - other.bytes.byteOffset,
    )) {
      let region = regions.get(bytes.buffer);
      if (!region || bytes.byteOffset > region.end) {
        // With a gap, because buffers that touch are one to a sanitizer.
        const start = Math.ceil((size + 1) / ALIGNMENT) * ALIGNMENT + (bytes.byteOffset % ALIGNMENT);
        regions.set(bytes.buffer, (region = { shift: start - bytes.byteOffset, end: 0 }));
      }
      region.end = Math.max(region.end, bytes.byteOffset + bytes.length);
      size = region.end + region.shift;
      wire[2] = bytes.byteOffset + region.shift;
    }
    // One byte more, so that even an empty buffer has an address.
    this.#sent = Buffer.alloc(size + 1);
    for (const { bytes, wire } of this.#entries) bytes.copy(this.#sent, wire[2]);
    return this.#sent;
  }

  /** Copies back the buffers that the call changed. */
  unpack(block: Buffer): void {
    for (const { bytes, wire } of this.#entries) {
      const [start, end] = [wire[2], wire[2] + bytes.length];
      if (this.#sent?.compare(block, start, end, start, end) !== 0) block.copy(bytes, 0, start, end);
    }
  }
}
