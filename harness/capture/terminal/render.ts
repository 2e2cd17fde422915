import type { IBufferCell } from '@xterm/headless';
import type { CellColor, ScreenCell, ScreenContents, TerminalSize } from '../../../native';
import { dropMark } from '../../base/text/clean';
import { decode } from '../../base/text/encodings';

/** xterm's public `write` finishes on a timer, and a matcher cannot wait. The dependency is pinned for this. */
interface SynchronousCore {
  _core: { writeSync(data: string): void };
}

/** Plays text and escape sequences on a terminal of `size`. */
export function renderScreen(
  bytes: Buffer,
  encoding: string,
  { columns, rows }: TerminalSize,
): ScreenContents {
  const { Terminal } = require('@xterm/headless') as typeof import('@xterm/headless');
  // The pseudo-terminal leaves LF alone, so that the bytes stay exact; `convertEol` does its part.
  const options = { cols: columns, rows, scrollback: 0, convertEol: true, allowProposedApi: true };
  const terminal = new Terminal({ ...options, logLevel: 'off' });
  try {
    let title = '';
    terminal.onTitleChange((text) => (title = text));
    (terminal as unknown as SynchronousCore)._core.writeSync(dropMark(decode(bytes, encoding)));
    const buffer = terminal.buffer.active;
    const cells = Array.from({ length: rows }, (_, row) => {
      const line = buffer.getLine(buffer.baseY + row);
      return Array.from({ length: columns }, (_, column) =>
        toCell(line?.getCell(column) ?? buffer.getNullCell()),
      );
    });
    return { cells, cursor: { row: buffer.cursorY, column: Math.min(buffer.cursorX, columns - 1) }, title };
  } finally {
    terminal.dispose();
  }
}

function toCell(cell: IBufferCell): ScreenCell {
  return {
    character: cell.getWidth() === 0 ? '' : cell.getChars() || ' ',
    foreground: toColor(cell.getFgColor(), cell.isFgDefault(), cell.isFgRGB()),
    background: toColor(cell.getBgColor(), cell.isBgDefault(), cell.isBgRGB()),
    bold: cell.isBold() !== 0,
    underline: cell.isUnderline() !== 0,
    inverse: cell.isInverse() !== 0,
  };
}

function toColor(value: number, isDefault: boolean, isRgb: boolean): CellColor {
  if (isDefault) return undefined;
  return isRgb ? `#${value.toString(16).padStart(6, '0')}` : value;
}
