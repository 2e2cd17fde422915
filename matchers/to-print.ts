import { losslessText, show, type StreamName } from '../harness';
import type { Matcher } from './assertion';
import { EXPECTED_KINDS, isExpected, matchesStream } from './expected';
import { compareStream, describeReceived } from './messages/comparison';
import { Pattern } from './pattern';

export const toPrint = printingTo('stdout');
export const toPrintToStderr = printingTo('stderr');

function printingTo(stream: StreamName): Matcher {
  return (assertion, args) => {
    const [[expected], options] = assertion.takeOptions(args, 1);
    if (expected !== undefined) assertion.parameter = 'expected';
    if (expected !== undefined && !isExpected(expected)) {
      return assertion.refuse(`The expectation must be ${EXPECTED_KINDS}, not ${show(expected)}.`);
    }
    if (options?.tolerance && typeof expected !== 'string' && !(expected instanceof Pattern)) {
      assertion.refuse('The option `tolerance` needs a string or a pattern to compare with.');
    }
    const output = assertion.output(options);
    assertion.requireStream(output, stream);
    const { context } = assertion;
    const pass =
      expected === undefined
        ? output[stream] !== ''
        : matchesStream(expected, output, stream, assertion.tolerance);
    assertion.requireSeenIfSilent(output, pass, output[stream]);
    return assertion.verdict(pass, { output, stream, lacksText: !pass, expected }, () =>
      expected === undefined
        ? `Expected ${stream}: ${pass ? 'nothing' : 'some text'}\n${describeReceived(context, losslessText(output, stream), stream)}`
        : compareStream(assertion, expected, output, stream),
    );
  };
}
