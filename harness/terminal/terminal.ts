import type { Handle, PseudoTerminals, ScreenContents, TerminalSize } from '../../native';
import type { Lease } from '../drain/channels';
import type { Drain } from '../drain/drain';
import { Feed, type Keyboard } from '../input/input';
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
  contents(piped: Buffer): {
    stdout: Buffer;
    isFromCells?: boolean;
    renderScreen: (encoding: string) => ScreenContents;
  };
  close(): void;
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
