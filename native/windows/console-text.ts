/** A console's row, up to the last cell that was written to. */
export interface Row {
  readonly text: string;
  readonly isFull: boolean;
}

/**
 * A row that is written to its last cell goes on in the next, unless it was blanked. A library that made or cleared
 * the buffer has blanked every row, and with `mayErase` an escape sequence may have blanked the rest of any.
 */
export function joinRows(
  rows: readonly Row[],
  cursor: { row: number; column: number },
  mayErase: boolean,
): string {
  const areAllBlanked = rows.every(({ isFull }) => isFull);
  const blankEnd = areAllBlanked ? / $/ : mayErase ? / {2}$/ : /^ *$/;
  const lines = rows.map(({ text, isFull }, index) => {
    if (!isFull) return `${text}\n`;
    if (!blankEnd.test(text)) return text;
    return `${index === cursor.row ? text.trimEnd().padEnd(cursor.column) : text.trimEnd()}\n`;
  });
  const last = Math.max(
    cursor.row,
    lines.findLastIndex((line) => line !== '\n'),
  );
  return lines
    .slice(0, last + 1)
    .join('')
    .replace(/\n$/, '');
}
