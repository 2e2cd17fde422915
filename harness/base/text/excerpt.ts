import { splitLines } from './clean';
import { visible } from './visible';

const LONGEST_LINE = 300;
const LONGEST_CHANGE = 2000;

/** `text` for a message: visible, indented, and without its middle if it has more than `most` lines. */
export function excerpt(text: string, most = 20, makeVisible = true): string {
  const half = Math.ceil(most / 2);
  const headEnd = nthNewline(text, half);
  let tailStart = text.length - 1;
  for (let count = 0; count < half && tailStart > 0; count++)
    tailStart = text.lastIndexOf('\n', tailStart - 1);
  const render = (part: string) =>
    splitLines(part).map((line) => `  ${makeVisible ? visible(shorten(line)) : shorten(line)}`.trimEnd());
  if (headEnd < 0 || tailStart <= headEnd) return render(text).join('\n');
  const omitted = countNewlines(text, headEnd, tailStart);
  return [
    ...render(text.slice(0, headEnd + 1)),
    `  … ${plural(omitted, 'more line')} …`,
    ...render(text.slice(tailStart + 1)),
  ].join('\n');
}

/** A titled excerpt of each stream that has text, each after a blank line. */
export function describeStreams(
  streams: { stdout?: string; stderr?: string },
  title: string,
  most?: number,
): string {
  return Object.entries(streams)
    .filter(([, text]) => text)
    .map(([name, text]) => `\n\n${title} ${name}:\n${excerpt(text, most)}`)
    .join('');
}

/** Keeps of a long line the part around `change`, or else its two ends. */
export function shorten(line: string, change?: { start: number; end: number }): string {
  if (line.length <= LONGEST_LINE) return line;
  const half = LONGEST_LINE / 2;
  const gap = (count: number, remark = '') =>
    count > 0 ? `[… ${plural(count, 'character')}${remark} …]` : '';
  if (!change) return cut(line, 0, half) + gap(line.length - LONGEST_LINE) + cut(line, line.length - half);
  const start = Math.max(0, change.start - half / 2);
  const end = Math.max(start + half, Math.min(line.length, change.end - 1 + half / 2));
  const middle =
    end - start <= LONGEST_CHANGE
      ? cut(line, start, end)
      : cut(line, start, start + half) +
        gap(end - start - 2 * half, ' that may differ too') +
        cut(line, end - half, end);
  return gap(start) + middle + gap(line.length - end);
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export function countNewlines(text: string, start = 0, end = text.length): number {
  let count = 0;
  for (let at = text.indexOf('\n', start); at >= 0 && at < end; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** The index of the `count`th newline, or -1. */
function nthNewline(text: string, count: number): number {
  let at = -1;
  for (let seen = 0; seen < count; seen++) {
    at = text.indexOf('\n', at + 1);
    if (at < 0) break;
  }
  return at;
}

/** Like `slice`, but never between the halves of a surrogate pair. */
function cut(text: string, start: number, end = text.length): string {
  const align = (index: number) => ((text.codePointAt(index - 1) ?? 0) > 0xffff ? index - 1 : index);
  return text.slice(align(start), align(end));
}
