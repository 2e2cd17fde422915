import { nearNames } from '../text/near-names';

/**
 * A sentence if `value` lacks one of a struct's members and has a property that is none of them. That is a slip of the pen
 * or another struct, and what it lacks would be zero.
 */
export function describeStray(value: object, members: readonly string[]): string | undefined {
  const stray = Object.keys(value).find((key) => !members.includes(key));
  if (stray === undefined || members.every((name) => name in value)) return undefined;
  const [nearest] = nearNames(stray, members);
  return `There is no member '${stray}'.${nearest ? ` The nearest name is '${nearest}'.` : ''}`;
}
