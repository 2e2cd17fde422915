import { nearNames } from '../../base/text/near-names';

/** A sentence if `value` has a property that looks like a slip for a member that it lacks, which would be zero. */
export function describeStray(value: object, members: readonly string[]): string | undefined {
  const missing = members.filter((name) => !(name in value));
  if (missing.length === 0) return undefined;
  for (const [key, given] of Object.entries(value)) {
    const [meant] = given === undefined || members.includes(key) ? [] : nearNames(key, missing);
    if (meant) return `There is no member '${key}'. The nearest name is '${meant}'.`;
  }
  return undefined;
}
