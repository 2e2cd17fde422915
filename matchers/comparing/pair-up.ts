import { type Tolerance } from '../../harness';
import { linesAgree, toSkeleton, type Skeleton } from './numbers';
import { matchesText } from '../expected';
import type { ExpectedText } from '../types';

/** All the equal lines of the output. */
interface Line {
  readonly text: string;
  readonly skeleton: Skeleton | undefined;
  free: number;
  /** How many of them each expectation has. */
  readonly owners: Map<Wish, number>;
  /** Set once a search has found that none of its owners can move. That never changes. */
  isSettled: boolean;
}

/** All the equal expectations. */
interface Wish {
  /** Between them, they have every line that may fit. */
  readonly pools: Pool[];
  fits(line: Line): boolean;
  isHopeless: boolean;
}

interface Pool {
  readonly lines: Line[];
  /** No line before this is free. */
  start: number;
}

/** Gives as many expectations as possible a line of their own, and returns what is left of both. */
export function pairUp(
  expected: readonly ExpectedText[],
  texts: readonly string[],
  tolerance: Tolerance | undefined,
): { missing: ExpectedText[]; extra: string[] } {
  const lines = new Map<string, Line>();
  for (const text of texts) {
    const make = () => ({
      text,
      skeleton: tolerance && toSkeleton(text),
      free: 0,
      owners: new Map(),
      isSettled: false,
    });
    entryOf(lines, text, make).free++;
  }
  const wishOf = wishesFor(lines, tolerance);
  const strings = expected.filter((item) => {
    const own = typeof item === 'string' && lines.get(item);
    if (own && own.free > 0) return !move(wishOf(item), own);
    return typeof item === 'string';
  });
  const others = expected.filter((item) => typeof item !== 'string');
  const missing = [...strings, ...others].filter((item) => !place(wishOf(item)));
  const extra = texts.toReversed().filter((text) => (lines.get(text) as Line).free-- > 0);
  return { missing, extra: extra.reverse() };
}

/** Besides itself, a string fits only lines of its skeleton, and of those only with a floating-point number on one side. */
function wishesFor(lines: Map<string, Line>, tolerance: Tolerance | undefined): (item: ExpectedText) => Wish {
  const all = { lines: [...lines.values()], start: 0 };
  const [plain, floating] = [new Map<string, Pool>(), new Map<string, Pool>()];
  const hasFloat = ({ numbers }: Skeleton) => numbers.some(({ isFloat }) => isFloat);
  for (const line of all.lines) {
    const { skeleton } = line;
    if (skeleton)
      entryOf(hasFloat(skeleton) ? floating : plain, skeleton.text, () => ({
        lines: [],
        start: 0,
      })).lines.push(line);
  }
  const make = (item: ExpectedText): Wish => {
    if (typeof item !== 'string')
      return { pools: [all], fits: ({ text }) => matchesText(item, text, tolerance), isHopeless: false };
    const own = lines.get(item);
    const pools = own ? [{ lines: [own], start: 0 }] : [];
    if (!tolerance) return { pools, fits: () => true, isHopeless: false };
    const skeleton = own?.skeleton ?? toSkeleton(item);
    for (const kind of hasFloat(skeleton) ? [floating, plain] : [floating])
      pools.push(kind.get(skeleton.text) ?? { lines: [], start: 0 });
    return {
      pools,
      fits: (line) => linesAgree(skeleton, line.skeleton as Skeleton, tolerance),
      isHopeless: false,
    };
  };
  const wishes = new Map<ExpectedText, Wish>();
  return (item) => entryOf(wishes, item, () => make(item));
}

/** A loose expectation may have the only line that fits a strict one. So this searches, breadth first, for owners that can move on. */
function place(wish: Wish): boolean {
  if (wish.isHopeless) return false;
  const reached = new Set<Line>();
  /** For each expectation that is asked to move, from which line and for whom. */
  const asked = new Map<Wish, { line: Line; heir: Wish } | undefined>([[wish, undefined]]);
  for (const mover of asked.keys()) {
    const free = findFree(mover);
    if (free) {
      move(mover, free);
      for (let owner = mover, step; (step = asked.get(owner)); owner = step.heir)
        move(step.heir, step.line, owner);
      return true;
    }
    for (const { lines } of mover.pools) {
      for (const line of lines) {
        if (line.free > 0 || line.isSettled || reached.has(line) || !mover.fits(line)) continue;
        reached.add(line);
        for (const owner of line.owners.keys())
          if (!asked.has(owner)) asked.set(owner, { line, heir: mover });
      }
    }
  }
  for (const line of reached) line.isSettled = true;
  wish.isHopeless = true;
  return false;
}

function findFree(wish: Wish): Line | undefined {
  for (const pool of wish.pools) {
    while (pool.lines[pool.start]?.free === 0) pool.start++;
    for (let index = pool.start, line; (line = pool.lines[index]); index++)
      if (line.free > 0 && wish.fits(line)) return line;
  }
  return undefined;
}

/** Gives `wish` one of the lines: a free one, or that of `owner`. */
function move(wish: Wish, line: Line, owner?: Wish): true {
  const { owners } = line;
  owners.set(wish, (owners.get(wish) ?? 0) + 1);
  if (!owner) line.free--;
  else if (owners.get(owner) === 1) owners.delete(owner);
  else owners.set(owner, (owners.get(owner) ?? 0) - 1);
  return true;
}

function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, make: () => NoInfer<Value>): Value {
  const value = map.get(key) ?? make();
  map.set(key, value);
  return value;
}
