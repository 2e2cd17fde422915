import { CapturedOutput, describeOutput } from '../harness';
import type { Matcher } from './assertion';

export const toPrintNothing: Matcher = (assertion, args) => {
  const [, options] = assertion.takeOptions(args, 0, {
    tolerance: () => 'left out, as there is nothing to compare',
  });
  const output = assertion.output(options);
  const pass = output.bytes.stdout.length + output.bytes.stderr.length === 0;
  if (pass && !assertion.context.isNot) assertion.requireAllSeen(output);
  return assertion.verdict(pass, { output, stream: pass ? 'stdout' : undefined, lacksText: pass }, () => {
    if (pass) return 'Expected some output, but not one byte went to stdout or stderr.';
    // Bytes count even if cleaning leaves no text of them.
    const { printed, settings } = CapturedOutput.originOf(output);
    const uncleaned = CapturedOutput.of(printed, { ...settings, ansi: 'keep', redact: [] });
    return `Expected no output.${describeOutput(uncleaned, 'Received on') || ' A byte-order mark was printed.'}`;
  });
};
