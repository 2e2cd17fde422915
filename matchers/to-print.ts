import { show } from '../harness/option-rules';
import type { StreamName } from '../harness/options';
import { losslessText } from '../harness/output';
import type { Matcher } from './assertion';
import { EXPECTED_KINDS, isExpected, matchesStream } from './expected';
import { compareStream, describeReceived } from './messages/comparison';
import { afterword, otherStream } from './messages/hints';

export const toPrint = printingTo('stdout');
export const toPrintToStderr = printingTo('stderr');

function printingTo(stream: StreamName): Matcher {
  return (assertion, args) => {
    const [[expected], options] = assertion.takeOptions(args, 1);
    if (expected !== undefined) assertion.parameter = 'expected';
    if (expected !== undefined && !isExpected(expected)) {
      return assertion.refuse(`The expectation must be ${EXPECTED_KINDS}, not ${show(expected)}.`);
    }
    const output = assertion.output(options);
    assertion.requireStream(output, stream);
    const { context } = assertion;
    const pass = expected === undefined ? output[stream] !== '' : matchesStream(expected, output, stream);
    return assertion.verdict(pass, () => {
      const comparison =
        expected === undefined
          ? `Expected ${stream}: ${pass ? 'nothing' : 'some text'}\n${describeReceived(context, losslessText(output, stream), stream)}`
          : compareStream(context, expected, output, stream);
      return comparison + (pass ? otherStream(output, stream) : afterword(output, stream, expected));
    });
  };
}
