import fc from 'fast-check';
import { capture, pattern, redactions } from 'jest-native-console';
import { openPrint } from '../../support/fixtures';

const c = openPrint();
const textOf = (bytes, options) => capture(() => c.write(bytes), options).stdout;

test.each([
  ['utf8', 'efbbbf c3a9 0d0a', 'é\n'],
  ['UTF-16LE', 'fffe e900 0d00 0a00', 'é\n'],
  ['utf16be', '00e9 000a', 'é\n'],
  ['utf-16', 'feff 00e9', 'é'],
  ['utf16le', '4100 00d8 42', 'A\ufffd\ufffd'],
  ['cp437', '82 c4', 'é─'],
  ['cp850', '9b', 'ø'],
  ['windows-1252', '80 e9', '€é'],
  ['gbk', 'c4e3 bac3', '你好'],
  ['shift_jis', '93fa 967b', '日本'],
])('decodes %s', (encoding, hex, text) => {
  expect(textOf(Buffer.from(hex.replaceAll(' ', ''), 'hex'), { encoding })).toBe(text);
});

test('turns CRLF into LF, and keeps a lone CR', () => {
  expect(textOf('a\r\nb\rc')).toBe('a\nb\rc');
  expect(textOf('a\r\n', { newlines: 'keep' })).toBe('a\r\n');
});

test('strips colours, colon colours and titles', () => {
  const text = '\x1b]0;a title\x07\x1b[1;31mred\x1b[0m \x1b[38:2::1:2:3mrgb\x1b[m\r\x1b[K\n';
  expect(textOf(text)).toBe('red rgb\n');
  expect(textOf(text, { ansi: 'keep' })).toBe(text);
});

test('redacts in order, every occurrence, and leaves the bytes', () => {
  const redact = [
    ['a.', '$&'],
    [/(\d)\d/y, '$1_'],
    ['_', '!'],
  ];
  const output = capture(() => c.write('a. ab a. 12 34'), { redact });
  expect(output.stdout).toBe('$& ab $& 1! 3!');
  expect(output.bytes.stdout.toString()).toBe('a. ab a. 12 34');
});

test.each([
  ['addresses', 'at 0x7ffd5a3c10 or 00007FF6A1B2C3D4, flags 0x1f', 'at <address> or <address>, flags 0x1f'],
  [
    'timestamps',
    '2024-03-01T10:20:30.5Z, 10:20:30, Fri Mar  1 10:20:30 2024, 1:2',
    '<timestamp>, <timestamp>, <timestamp>, 1:2',
  ],
  ['durations', '12ms, 1.5 s, 3 seconds, 4 sheep', '<duration>, <duration>, <duration>, 4 sheep'],
  [
    'paths',
    'in /usr/a.c:3 and C:\\x\\b.c. 1/2 </b> http://a/b',
    'in <path>:3 and <path>. 1/2 </b> http://a/b',
  ],
])('redactions.%s', (name, text, expected) => {
  expect(textOf(text, { redact: [redactions[name]] })).toBe(expected);
});

test('the ready-made redactions and stripping get through long hostile text', () => {
  const text = ['1', '/a', '.', '\x1b]', '\x1b['].map((piece) => piece.repeat(300_000)).join(' ');
  expect(textOf(text, { redact: Object.values(redactions) })).toContain('<path>');
});

describe('pattern', () => {
  test.each([
    ['took [..] ms\n', 'took 12 ms\n', true],
    ['a[..]', 'a', true],
    ['a[..]b', 'a\nb', false],
    ['a[..]a', 'a', false],
    ['a\n...\nb\n', 'a\nb\n', true],
    ['a\n...\nb\n', 'a\nb\nx\nb\n', true],
    ['a\n...\nb\n', 'a\nb', false],
    ['a\n...\n', 'a\nx', true],
    ['...', '', true],
    ['wait...\n', 'waiting\n', false],
    ['(.*)', 'anything', false],
  ])('%j on %j is %p', (text, subject, result) => {
    expect(pattern(text).asymmetricMatch(subject)).toBe(result);
  });

  test('agrees with a regular expression that means the same', () => {
    const line = (...parts) =>
      fc.array(fc.constantFrom(...parts), { maxLength: 4 }).map((list) => list.join(''));
    const lines = (each) => fc.array(each, { maxLength: 5 });
    const agree = (patternLines, textLines) => {
      const source = patternLines.map((item) =>
        item === '...' ? '(?:.*\n)*' : `${item.replaceAll('[..]', '.*')}\n`,
      );
      const join = (list) => [...list, 'end'].join('\n');
      return (
        pattern(join(patternLines)).asymmetricMatch(join(textLines)) ===
        new RegExp(`^${source.join('')}end$`).test(join(textLines))
      );
    };
    const patterns = lines(fc.oneof(fc.constant('...'), line('a', 'b', '[..]')));
    fc.assert(fc.property(patterns, lines(line('a', 'b')), agree), { seed: 1, numRuns: 5000 });
  });

  test('gets through what would make a backtracking matcher run for years', () => {
    expect(pattern(`${'a[..]'.repeat(50)}b`).asymmetricMatch('a'.repeat(100_000))).toBe(false);
    expect(pattern(`${'a\n...\n'.repeat(50)}b`).asymmetricMatch('a\n'.repeat(100_000))).toBe(false);
  });
});
