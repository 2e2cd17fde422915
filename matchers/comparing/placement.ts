import { Alignment, type Effort, type Region, type Test } from './align';

/** The items from `start` to before `end`, between two gaps or an end of the pattern. */
interface Block {
  readonly start: number;
  readonly end: number;
}

/** A stretch of a rewritten pattern: a gap that stays, or else a region without one that stays. */
export type Part = 'gap' | (Region & { readonly isPair: boolean });

/** How many blocks are looked for in vain, each through all the rest of a long text. */
const MOST_MISSES = 4;

/** Lays a pattern with gaps over a text that it does not fit. The items are lines, or the words of one line. */
export class Placement {
  readonly alignment: Alignment;
  readonly #blocks: Block[] = [];

  constructor(
    private readonly pattern: readonly string[],
    private readonly gap: string | undefined,
    private readonly length: number,
  ) {
    this.alignment = new Alignment(pattern.length, length);
    for (let start = 0, end = 0; start < pattern.length; start = ++end) {
      while (end < pattern.length && pattern[end] !== gap) end++;
      if (end > start) this.#blocks.push({ start, end });
    }
  }

  /** Places the blocks that still fit as a whole, so that a change in one leaves the others alone. */
  placeBlocks(fits: Test, effort: Effort): void {
    const { pattern, length } = this;
    const blocks = this.#blocks;
    if (this.gap === undefined || !pattern.includes(this.gap)) return;
    const fitsAt: Test = (index, place) => {
      const { start, end } = blocks[index] as Block;
      const rest = length - place - (end - start);
      if (rest < 0 || (start === 0 && place > 0) || (end === pattern.length && rest > 0)) return false;
      for (let at = start; at < end; at++, effort.left--) if (!fits(at, place + at - start)) return false;
      return true;
    };
    const starts = new Alignment(blocks.length, length);
    const isBest = [...starts.holes()].every((all) => starts.tryRegion(all, fitsAt, effort));
    let [free, misses] = [0, 0];
    for (const [index, { start, end }] of blocks.entries()) {
      let place = isBest ? (starts.places[index] ?? -1) : free;
      if (place < 0) continue;
      // The alignment knows only where blocks start, so two of them may overlap.
      const next = starts.places.subarray(index + 1).find((other) => !isBest || other >= 0) ?? -1;
      const last = next < 0 ? length : next;
      for (place = Math.max(place, free); place < last && !fitsAt(index, place) && effort.left > 0;) place++;
      if (place < last && fitsAt(index, place)) {
        for (free = place; free < place + end - start; free++)
          this.alignment.places[start + free - place] = free;
      } else if (!isBest && ++misses === MOST_MISSES) return;
    }
  }

  /** Pairs more items. Those of one block then move together, or text that a gap stood for would come between them. */
  placeItems(test: Test, effort: Effort): void {
    const { pattern, gap } = this;
    const { places } = this.alignment.fill((at, place) => pattern[at] !== gap && test(at, place), effort);
    const gather = (from: number, place: number, end: number, step: 1 | -1) => {
      for (let at = from + step; at !== end; at += step) {
        if ((places[at] ?? -1) < 0) continue;
        do place += step;
        while (place !== places[at] && !test(at, place));
        places[at] = place;
      }
    };
    for (const { start, end } of this.#blocks) {
      if (start === 0 && end === pattern.length) return;
      if (start === 0) gather(-1, -1, end, 1);
      else if (end === pattern.length) gather(end, this.length, start - 1, -1);
      else {
        // The longest item is the least likely to have been paired by chance.
        let firmest = -1;
        for (let at = start; at < end; at++)
          if (places[at] !== -1 && (pattern[at]?.length ?? 0) > (pattern[firmest]?.length ?? -1))
            firmest = at;
        if (firmest < 0) continue;
        gather(firmest, places[firmest] ?? 0, end, 1);
        gather(firmest, places[firmest] ?? 0, start - 1, -1);
      }
    }
  }

  /**
   * The whole pattern and text, in order. Items without a pair take as many from the gap beside them. If it has too
   * few, or a whole block has no pair, the gaps go too: with them alone, less would be checked than before.
   */
  *parts(): Generator<Part> {
    const part = (
      expectedStart: number,
      count: number,
      receivedStart: number,
      taken: number,
      isPair = false,
    ) => ({
      expectedStart,
      expectedEnd: expectedStart + count,
      receivedStart,
      receivedEnd: receivedStart + taken,
      isPair,
    });
    let [at, place] = [0, 0];
    for (const hole of this.alignment.holes()) {
      yield part(at, hole.expectedStart - at, place, hole.receivedStart - place, true);
      [at, place] = [hole.expectedEnd, hole.receivedEnd];
      const items = this.pattern.slice(hole.expectedStart, at);
      const isGap = (item: string) => item === this.gap;
      const [before, last] = [items.findIndex(isGap), items.findLastIndex(isGap)];
      const after = items.length - last - 1;
      if (
        before < 0 ||
        !items.slice(before, last).every(isGap) ||
        before + after > place - hole.receivedStart
      ) {
        yield { ...hole, isPair: false };
        continue;
      }
      yield part(hole.expectedStart, before, hole.receivedStart, before);
      yield 'gap';
      yield part(at - after, after, place - after, after);
    }
    yield part(at, this.pattern.length - at, place, this.length - place, true);
  }
}
