import { platform, type Consoles, type Handle } from '../../../native';
import type { Target } from '../../capture/streams/capture-streams';
import { overrideVariables, type Variables } from '../../base/system/variables';

let borrowed: [Handle, Handle, Handle] | [] = [];

/** Points the helper's standard streams at the test process's pipes or console, or back. */
export function pointAt(target: Target | null, libraryVariables: Variables | undefined): void {
  const { pipes, stdio } = platform();
  const previous = borrowed;
  if (target) {
    const [input, output, error] = addressesOf(target);
    const [stdin, stdout, stderr] = (borrowed = [
      pipes.borrow(input, 'read'),
      pipes.borrow(output, 'write'),
      pipes.borrow(error, 'write'),
    ]);
    stdio.redirect({
      stdin,
      stdout,
      stderr,
      buffering: target.buffering,
      inputId: target.inputId,
      mayBlock: target.mayBlock,
    });
  } else {
    borrowed = [];
    stdio.redirect(undefined);
  }
  for (const handle of previous) pipes.giveBack(handle);
  overrideVariables(target?.env ? { ...libraryVariables, ...target.env } : libraryVariables);
}

function addressesOf({ streams }: Target): readonly [string, string, string] {
  if (!('consoleOf' in streams)) return streams;
  const { input, output } = (platform().terminals as Consoles).attach(streams.consoleOf);
  return [input, output, output];
}
