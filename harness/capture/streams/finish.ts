import { CapturedOutput, overflowError, withOutput, type Printed } from '../../base/output/output';
import type { OpenCapture } from './open-capture';
import { captureStack } from './start-up';

export const NEEDS_ISOLATION =
  'On Windows `terminal` needs a library loaded with { isolated: true }: a process has one console, ' +
  "and this one's belongs to the test runner.";

/** Ends a capture whose function returned. Throws if the output is not whole. */
export function finish<Extra extends object>(capture: OpenCapture, extra?: Extra): CapturedOutput & Extra {
  const printed = captureStack().stop(capture);
  assertWhole(capture, printed);
  return CapturedOutput.of(printed, capture.settings, extra, capture.notes);
}

/** Ends a capture whose function threw, and returns what it threw, with the output. */
export function finishAfter(capture: OpenCapture, thrown: unknown): unknown {
  return withOutput(
    thrown,
    CapturedOutput.of(captureStack().stop(capture), capture.settings, {}, capture.notes),
  );
}

/** A forgotten `await` would pass for silence, and its text would land in a later capture. */
export function assertAwaited(output: CapturedOutput): void {
  const { unfinishedCall } = CapturedOutput.originOf(output).notes;
  if (unfinishedCall === undefined) return;
  const message =
    `${unfinishedCall}.async() was not awaited, so what it prints later would be missed. ` +
    'Await it inside `captureAsync`, or use `startCapture` for a call that keeps running.';
  throw withOutput(new Error(message), output);
}

export function assertWhole(capture: OpenCapture, printed: Printed): void {
  const { settings, failure } = capture;
  if (failure) throw failure(printed);
  if (printed.overflow)
    throw overflowError(printed.overflow, settings.maxBytes, CapturedOutput.of(printed, settings));
  if (settings.terminal && !capture.streams.usedTerminal) throw new Error(NEEDS_ISOLATION);
}
