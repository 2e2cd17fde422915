import type { Tolerance } from '../harness';
import { matchesText } from './expected';
import type { ExpectedText } from './types';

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

/** Gives as many expectations as possible a line of their own, and returns what is left of both. */
export function pairUp(
  expected: readonly ExpectedText[],
  lines: readonly string[],
  tolerance: Tolerance | undefined,
): { missing: ExpectedText[]; extra: string[] } {
  // Equal lines are interchangeable, so a string may take any of its own.
  const wanted = new Map<string, number>();
  const isExact = (item: ExpectedText): item is string => typeof item === 'string' && !tolerance;
  for (const item of expected) if (isExact(item)) wanted.set(item, (wanted.get(item) ?? 0) + 1);
  const rest = lines.filter((line) => {
    const count = wanted.get(line) ?? 0;
    if (count > 0) wanted.set(line, count - 1);
    return count === 0;
  });

  // A loose matcher may have taken the only line that fits a strict one, and then has to move on.
  const owners = new Map<number, ExpectedText>();
  // Last line first, so that taking the first of them moves nothing.
  const free = [...rest.keys()].reverse();
  const place = (matcher: ExpectedText, tried: Set<number>): boolean => {
    const position = free.findLastIndex((at) => matchesText(matcher, rest[at] ?? '', tolerance));
    let [index = -1] = position < 0 ? [] : free.splice(position, 1);
    for (const [at, owner] of index < 0 ? owners : []) {
      if (tried.has(at) || !matchesText(matcher, rest[at] ?? '', tolerance) || !place(owner, tried.add(at)))
        continue;
      index = at;
      break;
    }
    if (index >= 0) owners.set(index, matcher);
    return index >= 0;
  };
  const unplaced = expected.filter((item) => !isExact(item) && !place(item, new Set()));
  return {
    missing: [...[...wanted].flatMap(([line, count]) => Array<string>(count).fill(line)), ...unplaced],
    extra: rest.filter((_, index) => !owners.has(index)),
  };
}
