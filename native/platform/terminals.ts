import type { Address, Handle, Pipe } from './pipes';

export interface TerminalSize {
  readonly columns: number;
  readonly rows: number;
}

export interface PseudoTerminals {
  readonly kind: 'pseudo-terminal';
  /** The pipe's write address is the terminal device, for input too. */
  open(size: TerminalSize): { pipe: Pipe; keyboard: Handle };
  resize(keyboard: Handle, size: TerminalSize): void;
  /**
   * Gives `press` the keys by which a reader gets `bytes`. Returns once they have arrived, as far as the terminal holds
   * them, so that a reader who counts or discards keys always finds the same.
   */
  type(keyboard: Handle, device: Address, bytes: Buffer, press: (keys: Buffer) => void): void;
  /** Gives a reader of single keys a moment to leave line mode, which many do only after their prompt. */
  waitForRawMode(keyboard: Handle): void;
  /** Presses the key for the end of input, unless something typed is still unread. Each press ends one read only. */
  pressEnd(keyboard: Handle, device: Address): void;
  /** Finishes a line and returns true, if the reader is in raw mode, where that key means nothing within one. */
  finishRawLine(keyboard: Handle): boolean;
  /** Whether no process has its device open, or is reading from it. */
  isAbandoned(keyboard: Handle): boolean;
  /** Whether something in this process has opened the terminal that it was started from. */
  isOwnTerminalOpen(): boolean;
  saveSettings(keyboard: Handle): Buffer;
  restoreSettings(keyboard: Handle, settings: Buffer): void;
}

export interface Consoles {
  readonly kind: 'console';
  /** The console of this process, which was started with a hidden one. */
  own(): OwnConsole;
  /** Joins the console of another process, and returns addresses for its streams. */
  attach(pid: number): { input: Address; output: Address };
}

export interface OwnConsole {
  readonly input: Address;
  readonly output: Address;
  reset(size: TerminalSize, encoding: string): void;
  /** Clears the screen, and leaves the input. */
  resize(size: TerminalSize): void;
  type(text: string): void;
  endInput(): void;
  /** All that was printed since `reset`. `full` means that the first lines have scrolled away. */
  readText(): { text: string; full: boolean };
  readScreen(): ScreenContents;
  /** The window's cells and cursor, in a form that only `restoreWindow` reads. */
  saveWindow(): string;
  restoreWindow(saved: string): void;
}

/** A palette index, a `#rrggbb` string, or `undefined` for the default. */
export type CellColor = number | string | undefined;

export interface ScreenCell {
  /** Empty for the second half of a wide character. */
  readonly character: string;
  readonly foreground: CellColor;
  readonly background: CellColor;
  readonly bold: boolean;
  readonly underline: boolean;
  readonly inverse: boolean;
}

export interface ScreenContents {
  readonly cells: readonly (readonly ScreenCell[])[];
  readonly cursor: { readonly row: number; readonly column: number };
  readonly title: string;
}
