// Loads and stores at an address or in a Buffer: `decode`, `encode`, variables and what Pointers point to.
import { show } from '../../base/options/rules';
import { arrayOf, assertSized, nameOf, PointerForm, unitOf, type Form, type Member } from '../forms/form';
import { bytesOf, isBytes, lengthToZero, newBytes } from '../memory/bytes';
import type { Block } from '../memory/parcel';
import { encodeText } from '../memory/texts';
import { BadValue } from './argument-errors';
import { faultOf, referentOf } from './handles';
import { Packer } from './packer';
import { Reader } from './reader';
import { spanOf } from './scalars';
import type { Space } from './space';
import { hasOtherNumbers } from './writer';

/** An address with the number of bytes that are known to follow, or the caller's own bytes. */
export type Site = { readonly address: number; readonly room: number } | Buffer;

export function siteOf(space: Space, given: unknown, offset = 0): Site {
  if (isBytes(given)) {
    if (offset < 0 || offset > given.byteLength)
      throw new RangeError(`The offset ${offset} lies outside the Buffer.`);
    return bytesOf(given).subarray(offset);
  }
  const referent = referentOf(given);
  const fault = referent && faultOf(referent, space);
  if (fault) throw new TypeError(`${show(given)} ${fault}.`);
  const start = referent?.address ?? given ?? 0;
  if (typeof start !== 'bigint' && typeof start !== 'number')
    throw new TypeError(`Expected an address, a Pointer or a Buffer, not ${show(given)}.`);
  if (Number(start) === 0) throw new TypeError('Cannot read or write through a NULL pointer.');
  const [address, bounds] = [Number(start) + offset, referent?.memory.bounds];
  return { address, room: !bounds ? Infinity : address < bounds.start ? 0 : Number(bounds.end) - address };
}

/** A negative `length` stands for all elements before the first that is zero. */
export function load(space: Space, site: Site, element: Form, length?: number, pointers = false): unknown {
  assertSized(element);
  const reader = new Reader(space, space.life(), pointers);
  if (length !== undefined && length < 0) {
    const bytes = loadToZero(space, site, element);
    return reader.value(bytes, arrayOf(element, bytes.length / element.size));
  }
  const form = length === undefined ? undisposed(element) : arrayOf(element, length);
  return reader.value(loadBytes(space, site, form.size, form), form);
}

/** `form` lets a text at its end be shorter than its array, as in a `struct dirent`. */
export function loadBytes(space: Space, site: Site, size: number, form?: Form): Buffer {
  assertRoom(site, size);
  if (Buffer.isBuffer(site)) return site;
  const bytes = space.operate('read', site.address, size);
  if (bytes.length === size) return bytes;
  if (form && endsInText(form, bytes)) return Buffer.concat([bytes], size);
  throw noMemoryError(site.address + bytes.length);
}

export function loadToZero(space: Space, site: Site, element: Form): Buffer {
  const { kind, size } = element;
  if (kind !== 'scalar' && kind !== 'pointer')
    throw new TypeError(`No zero ends an array of ${nameOf(element)}. Give its length.`);
  if (Buffer.isBuffer(site) || site.room < Infinity) {
    const bytes = Buffer.isBuffer(site) ? site : loadBytes(space, site, Math.max(site.room, 0));
    return bytes.subarray(0, lengthToZero(bytes, 0, bytes.length, size));
  }
  const bytes = space.operate('readToZero', site.address, size);
  if (!bytes)
    throw new TypeError(
      `The memory at 0x${site.address.toString(16)} is not there, or ends before any zero.`,
    );
  return bytes;
}

export interface Storing {
  /** What the message for a bad value calls it. */
  readonly name: string;
  readonly pointers: boolean;
  /** With a length, what is too long is cut to it, and a string as `snprintf` does. */
  readonly length?: number | undefined;
  /** For a bit-field. */
  readonly member?: Member | undefined;
}

/** Writes nothing unless the whole value is good. */
export function store(space: Space, site: Site, element: Form, value: unknown, how: Storing): void {
  assertSized(element);
  const { length, member } = how;
  const form = length === undefined ? element : arrayOf(element, length);
  const size = member?.bits ? spanOf(member.bits) : form.size;
  assertRoom(site, size);
  const packer = new Packer(space, how.pointers);
  const fill = (block: Block) => {
    if (member?.bits) packer.writeMember(block, 0, member, value);
    else if (length === undefined) packer.write(block, 0, form, value);
    else if (!Array.isArray(value) && !hasOtherNumbers(value, element))
      packer.write(block, 0, form, cutTo(size, element, value));
    else packer.writeElements(block, 0, element, value, Math.min(value.length, length));
  };
  try {
    packer.addBlock(member?.bits ? loadBytes(space, site, size) : newBytes(size), fill);
  } catch (error) {
    throw error instanceof BadValue ? error.explain('The value', how.name) : error;
  }
  const target = Buffer.isBuffer(site) ? site.subarray(0, size) : site.address;
  if (!space.operate('write', target, packer.parcel)) throw noMemoryError(target as number);
}

function cutTo(size: number, element: Form, value: unknown): unknown {
  if (isBytes(value)) return bytesOf(value).subarray(0, size);
  const unit = unitOf(element);
  if (typeof value !== 'string' || !unit) return value;
  const bytes = encodeText(value, unit);
  let end = Math.max(0, Math.min(bytes.length, size - unit));
  while (unit === 1 && end > 0 && ((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
  return bytes.subarray(0, end);
}

/** As in koffi, a `char *!` that is decoded by itself is not freed. */
function undisposed(form: Form): Form {
  return form.kind === 'pointer' && form.traits.isDisposed ? new PointerForm(() => form.to, {}) : form;
}

function endsInText(form: Form, bytes: Buffer): boolean {
  const last = form.kind === 'record' ? form.members.at(-1) : undefined;
  if (last) return endsInText(last.form, bytes.subarray(last.offset));
  return (
    form.kind === 'array' &&
    form.hint === 'String' &&
    lengthToZero(bytes, 0, bytes.length, form.of.size) + form.of.size <= bytes.length
  );
}

function assertRoom(site: Site, size: number): void {
  const [room, holder] = Buffer.isBuffer(site)
    ? [site.length, 'Buffer']
    : [Math.max(site.room, 0), 'Pointer'];
  if (size > room)
    throw new RangeError(`The value has ${size} bytes, but the ${holder} has only ${room} there.`);
}

function noMemoryError(address: number): TypeError {
  return new TypeError(
    `There is no memory at 0x${address.toString(16)}. The address is wrong, or its memory has been freed.`,
  );
}
