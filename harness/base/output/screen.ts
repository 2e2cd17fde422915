import type { CellColor, ScreenContents } from '../../../native';
import { redact } from '../text/clean';
import type { Redaction } from '../text/settings';

const BASIC_COLORS = ['black', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'white'] as const;
type BasicColor = (typeof BASIC_COLORS)[number];

/** A name for the first sixteen colours, a number for the rest of the palette, or `#rrggbb`. */
export type Color = 'default' | BasicColor | `bright${Capitalize<BasicColor>}` | number | `#${string}`;

export interface Cell {
  /** A space where nothing was printed; empty for the second half of a wide character. */
  readonly character: string;
  readonly foreground: Color;
  readonly background: Color;
  readonly bold: boolean;
  readonly underline: boolean;
  readonly inverse: boolean;
}

/** What a terminal's window shows. Rows and columns count from 0. */
export class Screen {
  /** The rows, without trailing blanks and without empty last rows. */
  readonly text: string;
  readonly cursor: { readonly row: number; readonly column: number };
  readonly title: string;
  readonly columns: number;
  readonly rows: number;
  readonly #cells: ScreenContents['cells'];

  /** @internal */
  constructor({ cells, cursor, title }: ScreenContents, redactions: readonly Redaction[]) {
    const rows = cells.map((row) => row.map(({ character }) => character).join(''));
    this.text = redact(trimScreenText(rows.join('\n')), redactions);
    this.cursor = Object.freeze({ ...cursor });
    this.title = redact(title, redactions);
    this.columns = cells[0]?.length ?? 0;
    this.rows = cells.length;
    this.#cells = cells;
    Object.freeze(this);
  }

  cell(row: number, column: number): Cell {
    const cell = this.#cells[row]?.[column];
    if (!cell) {
      throw new RangeError(
        `There is no cell at row ${row}, column ${column}: the screen has ${this.rows} rows and ${this.columns} columns, counted from 0.`,
      );
    }
    return { ...cell, foreground: nameOf(cell.foreground), background: nameOf(cell.background) };
  }
}

export function trimScreenText(text: string): string {
  const rows = text.split('\n').map((row) => row.trimEnd());
  return rows.slice(0, rows.findLastIndex(Boolean) + 1).join('\n');
}

function nameOf(color: CellColor): Color {
  if (typeof color !== 'number') return (color ?? 'default') as Color;
  const name = BASIC_COLORS[color % 8] ?? 'black';
  if (color < 8) return name;
  return color < 16 ? (`bright${name.charAt(0).toUpperCase()}${name.slice(1)}` as Color) : color;
}
