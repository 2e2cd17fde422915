import { findBlock } from './find-block';
import { fitsInOrder } from './in-order';
import { lineTest } from './line-test';
import type { Tolerance } from '../../harness';

export const ANY_LINES = '...';

/** Whether `text` fits `pattern`, in which `[..]` is any text within a line and a line of `...` any lines. */
export function matchesPattern(pattern: string, text: string, tolerance?: Tolerance): boolean {
  const lines = text.split('\n');
  const blocks: string[][] = [[]];
  for (const line of linesOfPattern(pattern)) {
    if (line === ANY_LINES) blocks.push([]);
    else blocks.at(-1)?.push(line);
  }
  const fits = lineTest({ wildcards: true, tolerance });
  return fitsInOrder(
    blocks,
    lines.length,
    (block, start) => block.every((expected, offset) => fits(expected, lines[start + offset] ?? '')),
    (block, from) => findBlock(block, lines, from, fits),
  );
}

/** A closing `...` takes all the rest, with or without a final newline. */
export function linesOfPattern(pattern: string): string[] {
  const lines = pattern.split('\n');
  if (lines.at(-1) === '' && lines.at(-2) === ANY_LINES) lines.pop();
  return lines;
}
