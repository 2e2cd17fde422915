// Reaches memory that may have been freed, or may end early. A sanitizer would blame the library for a `strlen` or a
// `memcpy` there, so under one it is read byte by byte.
import { platform } from '../../../native';
import { isSanitized } from './arena';
import { copyBytes, newBytes } from './bytes';
import { decodeText } from './texts';

/** No system has smaller pages. */
const PAGE = 4096;
const MOST_VIEWS = 256;

/** Making a view takes far longer than reading a short text, and the next one is often on the same page. */
const views = new Map<number, Buffer>();

/** Fewer than `size` bytes if the memory ends before. */
export function readBytes(address: number, size: number): Buffer {
  return copyOf(address, readableLength(address, size));
}

/** Returns false, and writes nothing, unless all the memory is there. */
export function writeBytes(address: number, bytes: Buffer): boolean {
  if (readableLength(address, bytes.length) < bytes.length) return false;
  const [view, start] = viewOf(address, bytes.length);
  copyBytes(bytes, 0, view, start, bytes.length);
  return true;
}

/** What comes before the first element of size `unit` that is zero; `undefined` if the memory ends first. */
export function readToZero(address: number, unit: number): Buffer | undefined {
  const length = measure(address, unit);
  return length === undefined ? undefined : copyOf(address, length);
}

export function readText(address: number, unit: number): string | undefined {
  const length = measure(address, unit);
  if (length === undefined) return undefined;
  const [bytes, start] = isSanitized() ? [copyOf(address, length), 0] : viewOf(address, length);
  return decodeText(bytes, start, length, unit);
}

function measure(address: number, unit: number): number | undefined {
  let [count, zeros] = [0, 0];
  for (let at = address; isReadable(at); at = address + count) {
    const [page, start] = viewOf(at, 1);
    for (let index = start; index < PAGE; index++) {
      zeros = page[index] === 0 ? zeros + 1 : 0;
      if (++count % unit === 0 && zeros >= unit) return count - unit;
    }
  }
  return undefined;
}

const pageOf = (address: number) => Math.floor(address / PAGE) * PAGE;
const isReadable = (address: number) =>
  address >= PAGE && Number.isSafeInteger(address) && platform().memory.isReadable(pageOf(address));

function readableLength(address: number, size: number): number {
  let end = address;
  while (end < address + size && isReadable(end)) end = pageOf(end) + PAGE;
  return Math.min(size, end - address);
}

function copyOf(address: number, size: number): Buffer {
  const bytes = newBytes(size);
  if (size === 0) return bytes;
  const [view, start] = viewOf(address, size);
  copyBytes(view, start, bytes, 0, size, isSanitized());
  return bytes;
}

function viewOf(address: number, size: number): [view: Buffer, start: number] {
  const page = pageOf(address);
  if (address + size > page + PAGE) return [platform().memory.view(address, size), 0];
  let view = views.get(page);
  if (!view) {
    if (views.size === MOST_VIEWS) views.clear();
    views.set(page, (view = platform().memory.view(page, PAGE)));
  }
  return [view, address - page];
}
