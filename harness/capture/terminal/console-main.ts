// The process that owns a hidden Windows console, and reads it for its parent.
import { platform, type Consoles, type TerminalSize } from '../../../native';
import { launch, type Command, type Launched } from '../../processes/launch';
import { serve } from '../../processes/serve';

const own = (platform().terminals as Consoles).own();
let program: Launched | undefined;

const methods = {
  reset: ({ size, encoding }: { size: TerminalSize; encoding: string }) => own.reset(size, encoding),
  resize: (size: TerminalSize) => own.resize(size),
  type({ text, isLast }: { text: string; isLast: boolean }) {
    own.type(text);
    if (isLast) own.endInput();
  },
  readText: () => own.readText(),
  readScreen: () => own.readScreen(),
  saveWindow: () => own.saveWindow(),
  restoreWindow: (saved: string) => own.restoreWindow(saved),
  async launch(command: Command) {
    program = await launch(command, [own.input, own.output, own.output], false);
  },
  kill: () => program?.kill(),
  status: () => program?.status(),
};
export type ConsoleHostMethods = typeof methods;

serve(methods);
