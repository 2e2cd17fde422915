import { engine } from '../engine';
import { CapturedOutput, overflowError, withOutput, type Printed } from '../output';
import type { Recording } from './recording';

export const NEEDS_ISOLATION =
  'On Windows `terminal` needs a library loaded with { isolated: true }: a process has one console, ' +
  "and this one's belongs to Jest.";

/** Ends a capture whose function returned. Throws if the output is not whole. */
export function finish<Extra extends object>(recording: Recording, extra?: Extra): CapturedOutput & Extra {
  const printed = engine().recorder.stop(recording);
  assertWhole(recording, printed);
  return CapturedOutput.of(printed, recording.settings, extra);
}

/** Ends a capture whose function threw, and returns what it threw, with the output. */
export function finishAfter(recording: Recording, thrown: unknown): unknown {
  return withOutput(thrown, CapturedOutput.of(engine().recorder.stop(recording), recording.settings));
}

/** A forgotten `await` would pass for silence, and its text would land in a later capture. */
export function assertAwaited(output: CapturedOutput): void {
  const { unfinishedCall } = CapturedOutput.originOf(output).printed;
  if (unfinishedCall === undefined) return;
  const message =
    `${unfinishedCall}.async() was not awaited, so what it prints later would be missed. ` +
    'Await it inside `captureAsync`, or use `startCapture` for a call that keeps running.';
  throw withOutput(new Error(message), output);
}

export function assertWhole(recording: Recording, printed: Printed): void {
  const { settings, failure } = recording;
  if (failure) throw failure(printed);
  if (printed.overflow)
    throw overflowError(printed.overflow, settings.maxBytes, CapturedOutput.of(printed, settings));
  if (settings.terminal && !recording.usedTerminal) throw new Error(NEEDS_ISOLATION);
}
