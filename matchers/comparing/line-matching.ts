import type { Tolerance } from '../../harness';
import { matchesText } from '../expected';
import type { ExpectedText } from '../types';

/** How many of `expected` occur among `lines` in their order, and the line after the last of those. */
export function findInOrder(
  expected: readonly ExpectedText[],
  lines: readonly string[],
  tolerance: Tolerance | undefined,
): { found: number; next: number } {
  let [found, next] = [0, 0];
  for (const [index, line] of lines.entries()) {
    const wanted = expected[found];
    if (wanted === undefined) break;
    if (matchesText(wanted, line, tolerance)) [found, next] = [found + 1, index + 1];
  }
  return { found, next };
}
