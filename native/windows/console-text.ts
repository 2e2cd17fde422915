/** A console's row, up to the last cell that was written to. */
export interface Row {
  readonly text: string;
  readonly isFull: boolean;
}

/**
 * A row that is written to its last cell goes on in the next, unless its rest was erased. An erased cell looks like a
 * printed space, so two at the end of a row count as erased wherever something erases: with `hasEscapes`, or once the
 * blanks of any row stop at the margin, where padding would run on. In a buffer that was cleared, one is enough.
 */
export function joinRows(
  rows: readonly Row[],
  cursor: { row: number; column: number },
  hasEscapes: boolean,
): string {
  const areAllBlanked = rows.every(({ isFull }) => isFull);
  const showsErasing = rows.some(
    ({ text, isFull }, index) => isFull && text.endsWith('  ') && !rows[index + 1]?.text.startsWith(' '),
  );
  const blankEnd = areAllBlanked ? / $/ : hasEscapes || showsErasing ? / {2}$/ : /^ *$/;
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
