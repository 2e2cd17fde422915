import { show } from '../harness';
import type { Matcher } from './assertion';
import { assertEnding } from './ending';

export const toExitWith: Matcher = (assertion, args) => {
  assertion.parameter = 'code';
  const [[code, stderr], options] = assertion.takeOptions(args, 2);
  if (typeof code !== 'number' || !Number.isInteger(code) || code < 0) {
    return assertion.refuse(`The exit code must be a whole number that is not negative, not ${show(code)}.`);
  }
  const description = `exited with code ${code}`;
  return assertEnding(
    assertion,
    { description, stderr, isMetBy: (status) => !status.signal && status.exitCode === code },
    options,
  );
};
