import { joinRows } from '../../native/windows/console-text';

// Wine's console has no escape sequences. These are the rows that Windows' own leaves, eight cells wide.
const rows = (...texts) => texts.map((text) => ({ text, isFull: text.length === 8 }));
const cursor = { row: 2, column: 0 };

test('a row that ESC[K has blanked keeps its newline', () => {
  expect(joinRows(rows('done    ', 'next', ''), cursor, true)).toBe('done\nnext\n');
  expect(joinRows(rows('done    ', '  next', ''), cursor, true)).toBe('done\n  next\n');
});

test('so do erased and scrolled rows once the mode is restored', () => {
  expect(joinRows(rows('done    ', 'next', ''), cursor, false)).toBe('done\nnext\n');
  expect(joinRows(rows('top', 'list    ', '  item  ', '        '), { row: 3, column: 0 }, false)).toBe(
    'top\nlist\n  item\n',
  );
});

test('a row that wraps at a space goes on in the next', () => {
  expect(joinRows(rows('wrapped ', 'text', ''), cursor, true)).toBe('wrapped text\n');
  expect(joinRows(rows('padded  ', ' text', ''), cursor, false)).toBe('padded   text\n');
});

test('the page that ESC[2J has blanked follows the text before it', () => {
  expect(joinRows(rows('before', 'after   ', '        ', '        '), cursor, true)).toBe('before\nafter\n');
});
