// Reads memory that may have been freed, or may end early. It goes byte by byte, because a sanitizer would blame the
// library for a `strlen` or a `memcpy`.
import { platform, type Koffi } from '../../native';

/** No system has smaller pages. */
const PAGE = 4096;

/** `undefined` if the memory ends before the text does. `unit` is the size of a character. */
export function readText(koffi: Koffi, address: bigint, unit: number): string | undefined {
  let zeros = 0;
  const bytes = readUntil(address, (count, byte) => {
    zeros = byte === 0 ? zeros + 1 : 0;
    return zeros >= unit && count % unit === 0;
  });
  if (!bytes) return undefined;
  return koffi.decode(bytes, unit === 1 ? 'char' : `char${unit * 8}_t`, bytes.length / unit) as string;
}

export function readBytes(address: bigint, size: number): Buffer | undefined {
  return readUntil(address, (count) => count >= size);
}

function readUntil(address: bigint, isLast: (count: number, byte: number) => boolean): Buffer | undefined {
  const { memory } = platform();
  const pieces: Buffer[] = [];
  let count = 0;
  for (
    let at = Number(address);
    Number.isSafeInteger(at) && memory.isReadable(at);
    at += PAGE - (at % PAGE)
  ) {
    const page = memory.view(at, PAGE - (at % PAGE));
    const piece = Buffer.allocUnsafe(page.length);
    pieces.push(piece);
    for (let index = 0; index < page.length; index++)
      if (isLast(++count, (piece[index] = page[index] as number))) return Buffer.concat(pieces, count);
  }
  return undefined;
}
