import {
  CapturedOutput,
  describeEnding,
  describeOutput,
  outputOfEnding,
  show,
  type CaptureOptions,
} from '../harness';
import type { Assertion, Verdict } from './assertion';
import { EXPECTED_KINDS, isExpected, matchesStream } from './expected';
import { compareStream } from './messages/comparison';

type Status = Parameters<typeof describeEnding>[0];

/** What `toExitWith` and `toCrash` share: how the subject ended, then what it left on stderr. */
export function assertEnding(
  assertion: Assertion,
  wanted: { description: string; isMetBy: (status: Status) => boolean; stderr: unknown },
  options: CaptureOptions | undefined,
): Verdict {
  const { context } = assertion;
  const { stderr } = wanted;
  if (stderr !== undefined && !isExpected(stderr)) {
    return assertion.refuse(`The expectation for stderr must be ${EXPECTED_KINDS}, not ${show(stderr)}.`);
  }
  const { output, status } = runToEnd(assertion, options);
  if (stderr !== undefined) assertion.requireStream(output, 'stderr');
  const endedRight = status !== undefined && wanted.isMetBy(status);
  const pass =
    endedRight && (stderr === undefined || matchesStream(stderr, output, 'stderr', assertion.tolerance));
  const onlyStderrDiffers = endedRight && !pass;
  const focus = { output, showsEnding: true, stream: onlyStderrDiffers ? ('stderr' as const) : undefined };
  return assertion.verdict(pass, focus, () => {
    if (onlyStderrDiffers && stderr !== undefined) {
      return `It ${describeEnding(status)} as expected, but stderr differs.\n\n${compareStream(assertion, stderr, output, 'stderr')}`;
    }
    return (
      `Expected: ${context.isNot ? 'not ' : ''}${context.utils.EXPECTED_COLOR(wanted.description)}\n` +
      `Received: ${context.utils.RECEIVED_COLOR(status ? describeEnding(status) : 'returned normally')}${describeOutput(output)}`
    );
  });
}

function runToEnd(
  assertion: Assertion,
  options: CaptureOptions | undefined,
): { output: CapturedOutput; status?: Status | undefined } {
  try {
    const output = assertion.output(options);
    const { status } = CapturedOutput.originOf(output).printed;
    if (!status && assertion.subject instanceof CapturedOutput) {
      assertion.refuse(
        'This output has no exit status. The subject must be a function, or the result of runProgram or captureEnding.',
      );
    }
    return { output, status };
  } catch (error) {
    const output = outputOfEnding(error);
    return { output, status: output };
  }
}
