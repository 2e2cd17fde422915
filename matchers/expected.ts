import { types } from 'node:util';
import { CapturedOutput, type StreamName, type Tolerance } from '../harness';
import { matchesPattern } from './comparing/wildcards';
import { refit } from './comparing/refit';
import { textsAgree } from './comparing/numbers';
import { Pattern } from './pattern';
import type { Expected, ExpectedText } from './types';

export const EXPECTED_KINDS = 'a string, a RegExp, bytes or an asymmetric matcher';

export function isExpected(value: unknown): value is Expected {
  return isExpectedText(value) || types.isUint8Array(value);
}

export function isExpectedText(value: unknown): value is ExpectedText {
  if (typeof value === 'string' || types.isRegExp(value)) return true;
  return typeof (value as { asymmetricMatch?: unknown } | null | undefined)?.asymmetricMatch === 'function';
}

export function matchesText(expected: ExpectedText, text: string, tolerance: Tolerance | undefined): boolean {
  if (typeof expected === 'string') return textsAgree(expected, text, tolerance);
  if (expected instanceof Pattern) return matchesPattern(expected.text, text, tolerance);
  // Unlike `test`, `search` has no memory of an earlier match.
  return types.isRegExp(expected) ? text.search(expected) >= 0 : expected.asymmetricMatch(text);
}

export function matchesStream(
  expected: Expected,
  output: CapturedOutput,
  stream: StreamName,
  tolerance?: Tolerance,
): boolean {
  return types.isUint8Array(expected)
    ? output.bytes[stream].equals(expected)
    : matchesText(expected, output[stream], tolerance);
}

/** `text`, with each line that fits its expectation spelt as that does. */
export function refitIfLoose(
  expected: string,
  text: string,
  wildcards: boolean,
  tolerance: Tolerance | undefined,
): string {
  return wildcards || tolerance ? refit(expected, text, { wildcards, tolerance }).text : text;
}
