import fc from 'fast-check';
import { capture, pattern } from 'jest-native-console';
import { openPrint } from '../support/fixtures';
import { messageOf } from '../support/messages';

const c = openPrint();
const rows = (count, make) => Array.from({ length: count }, (_, index) => `${make(index)}\n`).join('');
const diffOf = (expected, text, options = {}) =>
  messageOf(() => expect(capture(() => c.write(text))).toPrint(expected, options));
const changesIn = (message) => message.split('\n\n')[2].match(/^[-+].*/gm);

test.each([
  ['a string', (text) => text, {}],
  ['a pattern', pattern, {}],
  ['a string with a tolerance', (text) => text, { tolerance: 1e-3 }],
])('every change is shown and counted, for %s', (_title, make, options) => {
  const message = diffOf(
    make(rows(200, (index) => `row ${index}`)),
    rows(200, (index) => `row ${index % 40 === 5 ? 'CHANGED' : index}`),
    options,
  );
  expect(message).toContain('- Expected stdout  - 5\n+ Received stdout  + 5\n\n@@ -3,7 +3,7 @@\n');
  expect(changesIn(message)).toEqual(
    [5, 45, 85, 125, 165].flatMap((row) => [`- row ${row}`, '+ row CHANGED']),
  );
  expect(message).not.toContain('More differs');
});

test.each([
  [300, '300', false],
  [301, 'at least 300', true],
  [20_000, 'at least 300', true],
])('with %d changed lines, the count is %j', (count, shown, isCut) => {
  const message = diffOf(
    rows(count * 2, (index) => `row ${index}`),
    `new\n${rows(count * 2, (index) => `${index % 2 ? 'ROW' : 'row'} ${index}`)}`.replace(/ROW \d+\n$/, ''),
  );
  expect(message).toContain(`+ Received stdout  + ${shown}\n`);
  expect(message.includes('More differs further on')).toBe(isCut);
  expect(changesIn(message).slice(0, 3)).toEqual(['+ new', '- row 1', '+ ROW 1']);
});

test('the counts are the fewest that turn one text into the other', () => {
  const common = (one, other) =>
    one
      .reduce(
        (above, item) =>
          other.reduce(
            (row, each, at) => [...row, item === each ? above[at] + 1 : Math.max(above[at + 1], row[at])],
            [0],
          ),
        Array(other.length + 1).fill(0),
      )
      .at(-1);
  const lines = fc.array(fc.constantFrom('a\n', 'b\n', 'c\n'), { minLength: 1, maxLength: 30, size: 'max' });
  const check = (expected, received) => {
    fc.pre(expected.join('') !== received.join(''));
    const [removed, added] = [expected, received].map(({ length }) => length - common(expected, received));
    const message = diffOf(expected.join(''), received.join(''));
    expect(message).toContain(`- ${removed}\n+ Received stdout  + ${added}\n`);
    expect(changesIn(message)).toHaveLength(removed + added);
  };
  fc.assert(fc.property(lines, lines, check), { seed: 28, numRuns: 200 });
});

describe('a long line', () => {
  const long = (...marks) => ['', ...marks, ''].join('x'.repeat(500));

  test('shows its change after another change, and below a new line', () => {
    expect(changesIn(diffOf(`a\n${long('A')}\n`, `b\n${'y'.repeat(900)}\n${long('B')}\n`))).toEqual([
      '- a',
      expect.stringContaining('xAx'),
      '+ b',
      expect.stringContaining('yyy'),
      expect.stringContaining('xBx'),
    ]);
  });

  test('shows all its changes, or says that it leaves some out', () => {
    expect(diffOf(long(...'ABC'), long(...'DEF'))).toMatch(/^\+ .*xDx+Ex+Fx/m);
    expect(diffOf(long(...'ABCDEF'), long(...'GHIJKL'))).toMatch(/^\+ .*xGx.* that may differ too .*xLx/m);
  });
});

test('a new line does not make the RegExps below it fail', () => {
  const output = capture(() => c.write('new\na 1\nb 2\n'));
  expect(changesIn(messageOf(() => expect(output).toPrintLines([/a \d/, /b \d/])))).toEqual(['+ new']);
});

test('a line between two gaps is set against the one most like it', () => {
  const text = 'start\nfolder job-7\nwarnings seen\nwarnings: 3 in 7 s\nworker 7 stopped\nend\n';
  expect(changesIn(diffOf(pattern('start\n...\nwarnings: 2 in [..] s\n...\nend\n'), text))).toEqual([
    '- warnings: 2 in [..] s',
    '+ warnings: 3 in [..] s',
  ]);
});

test('one change among thousands of gaps is found', () => {
  const expected = rows(5000, (index) => `step ${index * 10}\n...`).replace('step 25000\n', 'step 25000!\n');
  const text = rows(50_000, (index) => `step ${index}`);
  expect(changesIn(diffOf(pattern(expected), text))).toEqual(['- step 25000!', '+ step 25000']);
});
