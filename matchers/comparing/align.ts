import diffSequences from '@jest/diff-sequences';

/** A stretch of the expected items, and one of the received. Each ends before its `end`. */
export interface Region {
  readonly expectedStart: number;
  readonly expectedEnd: number;
  readonly receivedStart: number;
  readonly receivedEnd: number;
}

export type Test = (expectedIndex: number, receivedIndex: number) => boolean;

/** How many comparisons may still be made. The best alignment is quadratic where much differs. */
export interface Effort {
  left: number;
}

/** A fraction of a second, which is enough for over a thousand differences. */
export const USUAL_EFFORT = 3e6;

const PIECE = 1000;
class OutOfEffort extends Error {}

/** For each expected item, the index of the received one that it goes with, or -1. */
export class Alignment {
  readonly places: Int32Array;

  constructor(
    expectedLength: number,
    private readonly receivedLength: number,
  ) {
    this.places = new Int32Array(expectedLength).fill(-1);
  }

  /** What lies between the pairs, in order. */
  *holes(): Generator<Region> {
    let [expectedStart, receivedStart] = [0, 0];
    for (let expectedEnd = 0; expectedEnd <= this.places.length; expectedEnd++) {
      const receivedEnd = this.places[expectedEnd] ?? this.receivedLength;
      if (receivedEnd < 0) continue;
      if (expectedEnd > expectedStart || receivedEnd > receivedStart)
        yield { expectedStart, expectedEnd, receivedStart, receivedEnd };
      expectedStart = expectedEnd + 1;
      receivedStart = receivedEnd + 1;
    }
  }

  /** Makes as many more pairs as `test` allows. */
  fill(test: Test, effort: Effort = { left: USUAL_EFFORT }): this {
    for (const hole of [...this.holes()]) {
      const rest = this.#pairEnd(this.#pairStart(hole, test), test);
      if (!this.tryRegion(rest, test, effort)) this.#fillInPieces(rest, test, effort);
    }
    return this;
  }

  /** Makes the most pairs in `region`, or none if that takes over half of the effort. */
  tryRegion(region: Region, test: Test, effort: Effort): boolean {
    const { expectedStart, expectedEnd, receivedStart, receivedEnd } = region;
    const least = effort.left / 2;
    if (least <= 0) return false;
    try {
      diffSequences(
        expectedEnd - expectedStart,
        receivedEnd - receivedStart,
        (expected, received) => {
          if (--effort.left < least) throw new OutOfEffort();
          return test(expectedStart + expected, receivedStart + received);
        },
        (length, expected, received) => {
          for (let step = 0; step < length; step++)
            this.places[expectedStart + expected + step] = receivedStart + received + step;
        },
      );
      return true;
    } catch (error) {
      if (!(error instanceof OutOfEffort)) throw error;
      this.places.fill(-1, expectedStart, expectedEnd);
      return false;
    }
  }

  /** Goes from one difference to the next while the effort lasts, so that the first of very many are still right. */
  #fillInPieces(region: Region, test: Test, effort: Effort): void {
    for (let rest = region; !isOneSided(rest);) {
      const { expectedStart, receivedStart } = rest;
      const expectedEnd = Math.min(expectedStart + PIECE, rest.expectedEnd);
      const receivedEnd = Math.min(receivedStart + PIECE, rest.receivedEnd);
      if (!this.tryRegion({ expectedStart, expectedEnd, receivedStart, receivedEnd }, test, effort)) return;
      const last = this.places.subarray(expectedStart, expectedEnd).findLastIndex((place) => place >= 0);
      const [at, place] =
        last < 0
          ? [expectedEnd, receivedEnd]
          : [expectedStart + last + 1, (this.places[expectedStart + last] ?? 0) + 1];
      rest = this.#pairStart({ ...rest, expectedStart: at, receivedStart: place }, test);
    }
  }

  /** Pairs the items that agree at the start, which costs no effort, and returns the rest. */
  #pairStart(region: Region, test: Test): Region {
    let { expectedStart: at, receivedStart: place } = region;
    while (at < region.expectedEnd && place < region.receivedEnd && test(at, place))
      this.places[at++] = place++;
    return { ...region, expectedStart: at, receivedStart: place };
  }

  #pairEnd(region: Region, test: Test): Region {
    let { expectedEnd: at, receivedEnd: place } = region;
    while (at > region.expectedStart && place > region.receivedStart && test(at - 1, place - 1))
      this.places[--at] = --place;
    return { ...region, expectedEnd: at, receivedEnd: place };
  }
}

function isOneSided({ expectedStart, expectedEnd, receivedStart, receivedEnd }: Region): boolean {
  return expectedStart === expectedEnd || receivedStart === receivedEnd;
}
