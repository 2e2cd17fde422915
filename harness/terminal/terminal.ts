import {
  platform,
  type Handle,
  type PseudoTerminals,
  type ScreenContents,
  type TerminalSize,
} from '../../native';
import type { Channels, Lease } from '../drain/channels';
import type { Drain } from '../drain/drain';
import type { Settings } from '../options';
import { Feed, type Keyboard } from '../recording/input';
import { HiddenConsole, sharedConsoleHost } from './hidden-console';
import { renderScreen } from './render';

/** A pseudo-terminal, whose bytes the drain reads, or a Windows console, whose cells are read. */
export interface Terminal extends Keyboard {
  /** Of a pseudo-terminal. */
  readonly lease?: Lease;
  /** Readies a console for a helper process, and returns what that process attaches to. */
  activate(): { consoleOf: number } | undefined;
  /** Before anything is printed. */
  resize(size: TerminalSize): void;
  /** What a console has gained since the last time. */
  poll(): Buffer | undefined;
  /** `piped` is what the drain collected for stdout. */
  contents(piped: Buffer): { stdout: Buffer; renderScreen: (encoding: string) => ScreenContents };
  close(): void;
}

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
  const terminal = pseudoTerminal(drain, terminals, keyboard, size);
  return {
    ...terminal,
    lease,
    close() {
      terminal.close();
      channels.release(lease);
    },
  };
}

/** All of a pseudo-terminal but the reading of its pipe. */
export function pseudoTerminal(
  drain: Drain,
  terminals: PseudoTerminals,
  keyboard: Handle,
  size: TerminalSize,
): Terminal {
  const feed = new Feed(drain, keyboard);
  return {
    write: (bytes) => feed.write(terminals.keysFor(bytes)),
    end: () => feed.write(terminals.endOfInput),
    activate: () => undefined,
    resize: (next) => terminals.resize(keyboard, (size = next)),
    poll: () => undefined,
    contents: (piped) => ({ stdout: piped, renderScreen: (encoding) => renderScreen(piped, encoding, size) }),
    close: () => feed.end('cancel'),
  };
}
