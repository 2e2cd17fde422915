import { isRecord, rule } from './rules';
import type { CaptureOptions } from './settings';

export interface Tolerance {
  readonly relative: number;
  readonly absolute: number;
}

/** A number is a relative bound. Two numbers agree when they are within either bound. */
export type ToleranceOption = number | { readonly relative?: number; readonly absolute?: number } | false;

export interface ComparingOptions extends CaptureOptions {
  /** How far numbers in the text may be from those expected. `false` turns a configured one off. */
  tolerance?: ToleranceOption;
}

const isBound = (value: unknown) => typeof value === 'number' && value >= 0 && Number.isFinite(value);

export const toleranceRule = rule(
  'a number that is not negative, { relative, absolute } with such numbers, or false',
  (value) =>
    value === false ||
    isBound(value) ||
    (isRecord(value) &&
      Object.keys(value).length > 0 &&
      Object.entries(value).every(
        ([key, bound]) => ['relative', 'absolute'].includes(key) && isBound(bound ?? 0),
      )),
);

export function toTolerance(option: ToleranceOption | undefined): Tolerance | undefined {
  if (option === undefined || option === false) return undefined;
  const { relative = 0, absolute = 0 } = typeof option === 'number' ? { relative: option } : option;
  return { relative, absolute };
}
