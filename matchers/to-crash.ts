import { constants } from 'node:os';
import { show } from '../harness';
import type { Matcher } from './assertion';
import { assertEnding } from './ending';

/** Node on Windows lacks the last two, which exception codes map to. */
const SIGNALS = new Set([...Object.keys(constants.signals), 'SIGBUS', 'SIGTRAP']);

export const toCrash: Matcher = (assertion, args) => {
  const [[signal, stderr], options] = assertion.takeOptions(args, 2);
  if (signal !== undefined) assertion.parameter = 'signal';
  if (signal !== undefined && (typeof signal !== 'string' || !SIGNALS.has(signal))) {
    return assertion.refuse(
      `The signal must be a name such as 'SIGSEGV' or 'SIGABRT', or undefined for any, not ${show(signal)}.`,
    );
  }
  const description = signal ? `crashed with ${signal}` : 'crashed';
  const isMetBy = (status: { signal: string | null }) =>
    status.signal !== null && (!signal || status.signal === signal);
  return assertEnding(assertion, { description, stderr, isMetBy }, options);
};
