// Reads memory that may have been freed, or may end early. It goes byte by byte, because a sanitizer would blame the
// library for a `strlen` or a `memcpy`.
import { platform, type Koffi } from '../../../native';
import { decodeText } from './kept-strings';

/** No system has smaller pages. */
const PAGE = 4096;

/** Making a view takes far longer than reading a short text, and the next one is often on the same page. */
let latest: { readonly start: number; readonly page: Buffer } | undefined;
const scratch = Buffer.allocUnsafeSlow(PAGE);

/** `undefined` if the memory ends before the text does. `unit` is the size of a character. */
export function readText(koffi: Koffi, address: bigint, unit: number): string | undefined {
  let zeros = 0;
  const bytes = readUntil(address, (count, byte) => {
    zeros = byte === 0 ? zeros + 1 : 0;
    return zeros >= unit && count % unit === 0;
  });
  return bytes && decodeText(koffi, bytes, unit);
}

export function readBytes(address: bigint, size: number): Buffer | undefined {
  const bytes = readUntil(address, (count) => count >= size);
  return bytes && Buffer.from(bytes);
}

/** The result is valid until the next call. */
function readUntil(address: bigint, isLast: (count: number, byte: number) => boolean): Buffer | undefined {
  const { memory } = platform();
  let [bytes, count] = [scratch, 0];
  for (let at = Number(address); Number.isSafeInteger(at); at = Number(address) + count) {
    const start = at - (at % PAGE);
    if (!memory.isReadable(start)) break;
    if (latest?.start !== start) latest = { start, page: memory.view(start, PAGE) };
    if (count + PAGE > bytes.length) bytes = Buffer.concat([bytes], 2 * bytes.length);
    const { page } = latest;
    for (let index = at - start; index < PAGE; index++)
      if (isLast(count + 1, (bytes[count++] = page[index] as number))) return bytes.subarray(0, count);
  }
  return undefined;
}
