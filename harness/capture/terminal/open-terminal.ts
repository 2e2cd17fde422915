import { platform, type TerminalSize } from '../../../native';
import { Channels } from '../drain/channels';
import { Drain } from '../drain/drain';
import type { Settings } from '../../base/options/settings';
import { HiddenConsole, sharedConsoleHost } from './hidden-console';
import { pseudoTerminal, type Terminal } from './terminal';
export function openTerminal(
  drain: Drain,
  channels: Channels,
  size: TerminalSize,
  settings: Settings,
): Terminal {
  const { terminals } = platform();
  if (terminals.kind === 'console') return new HiddenConsole(sharedConsoleHost(), size, settings);
  const { pipe, keyboard } = terminals.open(size);
  const lease = channels.leaseOnce(pipe);
  const terminal = pseudoTerminal(drain, terminals, { pipe, keyboard }, size);
  return {
    ...terminal,
    lease,
    close() {
      terminal.close();
      channels.release(lease);
    },
  };
}
