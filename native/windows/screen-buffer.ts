import type { Pointer } from '../bind';
import type { Handle, ScreenCell, ScreenContents, TerminalSize } from '../platform';
import { joinRows } from './console-text';
import { bind, GetConsoleMode, systemError } from './kernel32';

/** Far more rows than the window shows, so that what scrolls out of it can still be read. */
const MOST_ROWS = 32_000;
const MOST_CELLS = 2_560_000;
const DEFAULT_ATTRIBUTES = 7;
const [TRAILING_HALF, REVERSE_VIDEO, UNDERSCORE] = [0x200, 0x4000, 0x8000];
/**
 * A grid line, which marks the cells that nothing was written to, and so tells them from printed spaces. A marking
 * character would count as text, and the console would scroll past all of it to clear the screen.
 */
const UNTOUCHED = 0x400;
export const VIRTUAL_TERMINAL = 4;
const CELLS_PER_READ = 8000;

// A COORD is passed by value, which is the same as a 32-bit integer.
const coord = (x: number, y: number) => (y << 16) | x;
const GetInfo = bind<[Handle, Buffer]>('int GetConsoleScreenBufferInfo(intptr_t, void *)');
const GetFullInfo = bind<[Handle, Buffer]>('int GetConsoleScreenBufferInfoEx(intptr_t, void *)');
const SetFullInfo = bind<[Handle, Buffer]>('int SetConsoleScreenBufferInfoEx(intptr_t, void *)');
const SetWindow = bind<[Handle, number, Pointer]>('int SetConsoleWindowInfo(intptr_t, int, void *)');
const SetCursor = bind<[Handle, number]>('int SetConsoleCursorPosition(intptr_t, int)');
const SetAttribute = bind<[Handle, number]>('int SetConsoleTextAttribute(intptr_t, uint16_t)');
type Fill = [Handle, value: number, count: number, start: number, Pointer];
const FillCharacter = bind<Fill>(
  'int FillConsoleOutputCharacterW(intptr_t, uint16_t, uint32_t, int, void *)',
);
const FillAttribute = bind<Fill>('int FillConsoleOutputAttribute(intptr_t, uint16_t, uint32_t, int, void *)');
const ReadOutput = bind<[Handle, Buffer, number, number, Pointer]>(
  'int ReadConsoleOutputW(intptr_t, void *, int, int, void *)',
);
const WriteOutput = bind<[Handle, Buffer, number, number, Pointer]>(
  'int WriteConsoleOutputW(intptr_t, void *, int, int, void *)',
);

interface RawCell {
  character: string;
  attributes: number;
}

export function resetBuffer(buffer: Handle, { columns, rows }: TerminalSize): void {
  const height = Math.max(rows, Math.min(MOST_ROWS, Math.floor(MOST_CELLS / columns)));
  // The window must fit the buffer at every step.
  SetCursor(buffer, 0);
  SetWindow(buffer, 1, rectangle(0, 1, 1));
  // `SetConsoleScreenBufferSize` refuses what is narrower than a title bar, and rows would be capped by the display.
  const info = Buffer.alloc(96);
  info.writeUInt32LE(info.length);
  GetFullInfo(buffer, info);
  info.writeInt32LE(coord(columns, height), 4);
  info.writeInt32LE(coord(columns, rows), 22);
  // Windows leaves out the rectangle's last row and column, and Wine counts them.
  for (const extra of [0, 1]) {
    rectangle(0, columns + extra, rows + extra).copy(info, 14);
    if (extra === 0 || !hasSize(buffer, columns, rows)) SetFullInfo(buffer, info);
  }
  SetWindow(buffer, 1, rectangle(0, columns, rows));
  if (!hasSize(buffer, columns, rows))
    throw systemError(`give the console ${columns} columns and ${rows} rows`);
  const written = new Uint32Array(1);
  SetAttribute(buffer, DEFAULT_ATTRIBUTES);
  FillCharacter(buffer, ' '.charCodeAt(0), columns * height, 0, written);
  FillAttribute(buffer, DEFAULT_ATTRIBUTES | UNTOUCHED, columns * height, 0, written);
}

/** The text from the first row on. */
export function readBufferText(buffer: Handle): { text: string; full: boolean } {
  const { width, height, cursor, window } = describe(buffer);
  const rows = readRows(buffer, 0, Math.max(cursor.row, window.bottom) + 1, width).map((cells) => {
    const end =
      cells.findLastIndex(({ character, attributes }) => character !== ' ' || !(attributes & UNTOUCHED)) + 1;
    return {
      text: cells
        .slice(0, end)
        .map(({ character }) => character)
        .join(''),
      isFull: end === width,
    };
  });
  const mode = new Uint32Array(1);
  GetConsoleMode(buffer, mode);
  return {
    text: joinRows(rows, cursor, ((mode[0] ?? 0) & VIRTUAL_TERMINAL) !== 0),
    full: height > window.bottom - window.top + 1 && cursor.row === height - 1,
  };
}

interface SavedWindow {
  readonly rows: string[];
  readonly cursor: number;
  readonly attributes: number;
}

export function saveWindow(buffer: Handle): string {
  const { width, cursor, attributes, window } = describe(buffer);
  const rows = Array.from({ length: window.bottom - window.top + 1 }, (_, row) => {
    const cells = Buffer.alloc(width * 4);
    ReadOutput(buffer, cells, coord(width, 1), 0, rectangle(window.top + row, width, 1));
    return cells.toString('base64');
  });
  return JSON.stringify({
    rows,
    cursor: coord(cursor.column, cursor.row - window.top),
    attributes,
  } satisfies SavedWindow);
}

export function restoreWindow(buffer: Handle, saved: string): void {
  const { rows, cursor, attributes } = JSON.parse(saved) as SavedWindow;
  rows.forEach((text, row) => {
    const cells = Buffer.from(text, 'base64');
    WriteOutput(buffer, cells, coord(cells.length / 4, 1), 0, rectangle(row, cells.length / 4, 1));
  });
  SetCursor(buffer, cursor);
  SetAttribute(buffer, attributes);
}

export function cursorOf(buffer: Handle): ScreenContents['cursor'] {
  return describe(buffer).cursor;
}

function hasSize(buffer: Handle, columns: number, rows: number): boolean {
  const { width, window } = describe(buffer);
  return width === columns && window.bottom - window.top + 1 === rows;
}

export function readWindow(buffer: Handle): Omit<ScreenContents, 'title'> {
  const { width, cursor, window } = describe(buffer);
  return {
    cells: readRows(buffer, window.top, window.bottom + 1, width).map((row) => row.map(toScreenCell)),
    cursor: { row: cursor.row - window.top, column: cursor.column },
  };
}

function describe(buffer: Handle) {
  const info = Buffer.alloc(22);
  if (!GetInfo(buffer, info)) throw systemError('read the console');
  const field = (index: number) => info.readInt16LE(index * 2);
  return {
    width: field(0),
    height: field(1),
    cursor: { column: field(2), row: field(3) },
    attributes: field(4),
    window: { top: field(6), bottom: field(8) },
  };
}

function readRows(buffer: Handle, start: number, end: number, width: number): RawCell[][] {
  const rows: RawCell[][] = [];
  const step = Math.max(1, Math.floor(CELLS_PER_READ / width));
  for (let top = start; top < end; top += step) {
    const count = Math.min(step, end - top);
    const cells = Buffer.alloc(count * width * 4);
    if (!ReadOutput(buffer, cells, coord(width, count), 0, rectangle(top, width, count))) {
      throw systemError('read the console');
    }
    for (let row = 0; row < count; row++) {
      rows.push(
        Array.from({ length: width }, (_, column) => {
          const offset = (row * width + column) * 4;
          const attributes = cells.readUInt16LE(offset + 2);
          const character = attributes & TRAILING_HALF ? '' : String.fromCharCode(cells.readUInt16LE(offset));
          return { character, attributes };
        }),
      );
    }
  }
  return rows;
}

function rectangle(top: number, width: number, height: number): Buffer {
  return Buffer.from(Int16Array.of(0, top, width - 1, top + height - 1).buffer);
}

function toScreenCell({ character, attributes }: RawCell): ScreenCell {
  const [foreground, background] = [attributes & 15, (attributes >> 4) & 15];
  return {
    character: character,
    foreground: foreground === DEFAULT_ATTRIBUTES ? undefined : toPaletteIndex(foreground),
    background: background === 0 ? undefined : toPaletteIndex(background),
    bold: false,
    underline: (attributes & UNDERSCORE) !== 0,
    inverse: (attributes & REVERSE_VIDEO) !== 0,
  };
}

/** A console has blue in the lowest bit, where terminals have red. */
function toPaletteIndex(color: number): number {
  return (color & 0b1010) | ((color & 1) << 2) | ((color & 4) >> 2);
}
