import { shorten } from '../../harness';

const BLOCK = 4096;

/** Keeps of a long line the part in which it differs from the closest of `others`. */
export function shortenChanged(line: string, others: readonly string[]): string {
  if (shorten(line) === line) return line;
  let [start, end] = [0, line.length];
  for (const other of others) {
    const head = commonLength(line, other, 'start');
    const tail = commonLength(line.slice(head), other.slice(head), 'end');
    if (line.length - tail - head < end - start) [start, end] = [head, line.length - tail];
  }
  return shorten(line, { start, end });
}

/** The length of what two texts share at one end. */
function commonLength(one: string, other: string, end: 'start' | 'end'): number {
  const most = Math.min(one.length, other.length);
  const part = (text: string, from: number, size: number) =>
    end === 'start'
      ? text.slice(from, from + size)
      : text.slice(text.length - from - size, text.length - from);
  let length = 0;
  for (const size of [BLOCK, 64, 1]) {
    while (length + size <= most && part(one, length, size) === part(other, length, size)) length += size;
  }
  return length;
}
