/** A line that a block has more often than this is tested once for all its places. */
const OFTEN = 32;

/**
 * The first index from `from` on at which each line of `block` fits, or -1. All attempts advance together, as bits, so
 * that equal lines cost one test and a 32nd of a step each.
 */
export function findBlock(
  block: readonly string[],
  lines: readonly string[],
  from: number,
  fits: (expected: string, line: string) => boolean,
): number {
  if (block.length === 0) return from;
  const size = Math.ceil(block.length / 32);
  const masks = masksOfFrequent(block, size);
  // Bit n is set while the latest n + 1 lines fit the start of the block.
  const attempts = new Int32Array(size);
  const untested = new Int32Array(size);
  let used = 0;
  for (let index = from; index < lines.length; index++) {
    const line = lines[index] ?? '';
    used = Math.min(used + 1, size);
    for (let word = 0, carry = 1; word < used; word++) {
      const bits = attempts[word] ?? 0;
      untested[word] = attempts[word] = (bits << 1) | carry;
      carry = bits >>> 31;
    }
    for (let word = 0; word < used; word++) {
      for (let bits = untested[word] ?? 0; bits !== 0; bits = untested[word] ?? 0) {
        const lowest = bits & -bits;
        const expected = block[word * 32 + 31 - Math.clz32(lowest)] ?? '';
        const [mask, doesFit] = [masks.get(expected), fits(expected, line)];
        for (let at = word; at < (mask ? used : word + 1); at++) {
          const others = ~(mask ? (mask[at] ?? 0) : lowest);
          untested[at] = (untested[at] ?? 0) & others;
          if (!doesFit) attempts[at] = (attempts[at] ?? 0) & others;
        }
      }
    }
    if (((attempts[size - 1] ?? 0) >>> ((block.length - 1) % 32)) & 1) return index + 1 - block.length;
    while (used > 0 && attempts[used - 1] === 0) used--;
  }
  return -1;
}

function masksOfFrequent(block: readonly string[], size: number): Map<string, Int32Array> {
  const counts = new Map<string, number>();
  for (const line of block) counts.set(line, (counts.get(line) ?? 0) + 1);
  const masks = new Map(
    [...counts].filter(([, count]) => count > OFTEN).map(([line]) => [line, new Int32Array(size)]),
  );
  block.forEach((line, index) => {
    const mask = masks.get(line);
    if (mask) mask[index >> 5] = (mask[index >> 5] ?? 0) | (1 << index);
  });
  return masks;
}
