import { distance } from 'fastest-levenshtein';

/** Those of `known` that `name` may be a slip for, the likeliest first. */
export function nearNames(name: string, known: Iterable<string>, most = 3): string[] {
  const [wanted, limit] = [name.toLowerCase(), Math.max(2, Math.floor(name.length / 3))];
  return [...new Set(known)]
    .filter((other) => Math.abs(other.length - name.length) <= limit)
    .map((other) => ({ other, steps: distance(wanted, other.toLowerCase()) }))
    .filter(({ steps }) => steps <= limit && steps < name.length)
    .sort((one, another) => one.steps - another.steps)
    .slice(0, most)
    .map(({ other }) => other);
}
