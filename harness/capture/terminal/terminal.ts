import type { Handle, Pipe, PseudoTerminals, ScreenContents, TerminalSize } from '../../../native';
import type { Lease } from '../drain/channels';
import type { Drain } from '../drain/drain';
import { Feed, type Keyboard } from '../input/input';
import { renderScreen } from './render';

const ENTER = Buffer.from('\n\r');

/** What a library with `keepScreen` has left on its terminal. */
export interface KeptScreen {
  /** Of a pseudo-terminal: all that was printed, and the modes that were set. */
  printed?: readonly Buffer[];
  settings?: Buffer;
  /** Of a console. */
  window?: string;
}

/** The terminal that an isolated library was loaded with. */
export interface LibraryTerminal extends TerminalSize {
  readonly kept?: KeptScreen | undefined;
}

/** A pseudo-terminal, whose bytes the drain reads, or a Windows console, whose cells are read. */
export interface Terminal extends Keyboard {
  /** Of a pseudo-terminal. */
  readonly lease?: Lease;
  /** Readies a console for a helper process, and returns what that process attaches to. */
  activate(): { consoleOf: number } | undefined;
  /** Before anything is printed. */
  resize(size: TerminalSize): void;
  /** Likewise. Starts from a kept screen, and keeps the new one there. */
  resume(kept: KeptScreen): void;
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
  { pipe, keyboard }: { pipe: Pipe; keyboard: Handle },
  size: TerminalSize,
): Terminal {
  const feed = new Feed(drain, keyboard);
  let isMidLine = false;
  let kept: KeptScreen | undefined;
  let earlier: readonly Buffer[] = [];
  return {
    write(bytes, isLive) {
      if (bytes.length > 0) isMidLine = !ENTER.includes(bytes.at(-1) as number);
      if (isLive && isMidLine) terminals.waitForRawMode(keyboard);
      terminals.type(keyboard, pipe.writeAddress, bytes, (keys) => feed.write(keys));
    },
    end: () => feed.keepEnding({ device: pipe.writeAddress, isMidLine }),
    activate: () => undefined,
    resize: (next) => terminals.resize(keyboard, (size = next)),
    resume(screen) {
      kept = screen;
      earlier = screen.printed ?? [];
      if (screen.settings) terminals.restoreSettings(keyboard, screen.settings);
    },
    poll: () => undefined,
    contents(piped) {
      const all = [...earlier, piped];
      if (kept) kept.printed = all;
      return { stdout: piped, renderScreen: (encoding) => renderScreen(Buffer.concat(all), encoding, size) };
    },
    close() {
      if (kept) kept.settings = terminals.saveSettings(keyboard);
      feed.end('cancel');
    },
  };
}
