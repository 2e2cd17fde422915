import type { ExitStatus } from '../../../native';
import type { Settings } from '../../base/options/settings';
import { NativeCallError } from '../../base/output/native-call-error';
import { CapturedOutput, describeOutput, overflowError, withOutput } from '../../base/output/output';
import type { TestFile } from '../../base/test-file/test-file';
import { capture } from './capture';

export function captureEnding(
  testFile: TestFile,
  action: () => unknown,
  settings: Settings,
): CapturedOutput & ExitStatus {
  let output: CapturedOutput;
  try {
    output = capture(testFile, action, settings);
  } catch (error) {
    return outputOfEnding(error);
  }
  const message = 'The function returned, and neither exited nor crashed. Use `capture` if that is right.';
  throw withOutput(new Error(message + describeOutput(output)), output);
}

/** The output of a call that exited or crashed, with its status. Any other error is thrown again. */
export function outputOfEnding(error: unknown): CapturedOutput & ExitStatus {
  // A timeout is neither, and an earlier ending is not this call's.
  if (!(error instanceof NativeCallError) || error.reason === 'timeout' || !error.isFromThisCall) throw error;
  const output = error.output as CapturedOutput;
  const { printed, settings, notes } = CapturedOutput.originOf(output);
  if (printed.overflow) throw overflowError(printed.overflow, output.bytes[printed.overflow].length, output);
  const status = { exitCode: error.exitCode, signal: error.signal };
  return CapturedOutput.of({ ...printed, status }, settings, status, {
    ...notes,
    backtrace: error.backtrace,
  });
}
