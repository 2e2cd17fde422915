import { capture, pattern, runProgram } from 'jest-native-console';
import { open, openPrint, program } from '../support/fixtures';
import { messageOf } from '../support/messages';

const c = openPrint();
const printing =
  (stdout, stderr = '') =>
  () => [c.write(stdout), c.write(stderr, 2)];

test.each([
  [
    'a hidden character',
    printing('loading config\nready\r', 'warning: cache is cold\n'),
    'toPrint',
    'loading config\nready',
  ],
  ['the other stream', printing('', 'oops\n'), 'toPrint', 'oops\n'],
  ['the final newline', printing('done\n'), 'toPrint', 'done'],
  ['a trailing blank', printing('a \nb\n'), 'toPrint', 'a\nb\n'],
  ['invalid UTF-8', printing(Buffer.from('café\n', 'latin1')), 'toPrint', 'café\n'],
  ['UTF-16', printing(Buffer.from('hi', 'utf16le')), 'toPrint', 'hi'],
  ['escape codes', printing('\x1b[31mred'), 'toPrint', '\x1b[31mred'],
  ['CRLF', printing('a\r\n'), 'toPrint', 'a\r\n'],
  ['a part of the text', printing('one two\n'), 'toPrint', 'two'],
  ['a RegExp', printing('one\ntwo\n'), 'toPrint', /three/],
  ['an asymmetric matcher', printing('one\n'), 'toPrint', expect.stringContaining('two')],
  ['a pattern', printing('start 12\nx\ny\nend: bad\n'), 'toPrint', pattern('start [..]\n...\nend: good\n')],
  [
    'bytes',
    printing('0123456789abcdefghijklmnopqrstuvwxyz'),
    'toPrint',
    Buffer.from('0123456789abcDefghijklmnopqrstuvwxyz'),
  ],
  [
    'a long line',
    printing(`${'a'.repeat(900)}X${'b'.repeat(900)}`),
    'toPrint',
    `${'a'.repeat(900)}Y${'b'.repeat(900)}`,
  ],
  ['no text at all', printing('text'), 'toPrintToStderr'],
  ['any byte', printing('\x1b[0m', 'x\0'), 'toPrintNothing'],
  ['exact lines', printing('a\nb 1\nc\n'), 'toPrintLines', ['a', /b \d/, /d/]],
  ['an empty line', printing('a\n\n'), 'toPrintLines', ['a']],
  ['a subsequence', printing('a\nb\nc\n'), 'toPrintLines', ['b', 'a'], { order: 'subsequence' }],
  ['any order', printing('a\nb\n'), 'toPrintLines', ['b', /c/], { order: 'any' }],
  ['a call that returned', printing('fine\n'), 'toCrash', 'SIGSEGV'],
  ['misuse', 3, 'toPrint', 'a'],
])('the message for %s', (...[, subject, matcher, ...args]) => {
  expect(messageOf(() => expect(subject)[matcher](...args))).toMatchSnapshot();
});

test.each([['toPrint', 'a\n'], ['toPrint', /a/], ['toPrint'], ['toPrintLines', ['a']]])(
  'the message for .not.%s, case %#',
  (...[matcher, ...args]) => {
    expect(messageOf(() => expect(printing('a\n')).not[matcher](...args))).toMatchSnapshot();
  },
);

test('the messages for endings and screens', async () => {
  const result = await runProgram(program, ['exit', '3']);
  expect(messageOf(() => expect(result).toExitWith(0))).toMatchSnapshot('code');
  expect(messageOf(() => expect(result).toExitWith(3, 'usage\n'))).toMatchSnapshot('stderr');
  const { show_progress } = open('terminal', ['void show_progress()'], { isolated: true });
  expect(messageOf(() => expect(show_progress).toShowScreen('done\n[### ]  75%'))).toMatchSnapshot('screen');
});

test('a failure on the text of a program says how it ended', async () => {
  const result = await runProgram(program, ['exit', '3']);
  for (const assertion of [
    () => expect(result).toPrint('done\n'),
    () => expect(result).toPrintLines(['done']),
    () => expect(result).toPrintNothing(),
  ]) {
    expect(messageOf(assertion)).toContain('The program exited with code 3.');
  }
});

describe('with 50 MiB of output', () => {
  const line = (index, word) => `${word} ${String(index).padStart(8, '0')} ${'.'.repeat(49)}\n`;
  const text = (word) => Array.from({ length: 819_200 }, (_, index) => line(index, word)).join('');
  const expected = text('line');

  test('one line that differs is shown, briefly', () => {
    const output = capture(printing(expected.replace(line(400_000, 'line'), 'the odd one\n')));
    expect(messageOf(() => expect(output).toPrint(expected))).toMatchSnapshot();
    expect(messageOf(() => expect(output).toPrint(pattern(expected)))).toContain('+ the odd one');
  });

  test('output that differs everywhere gives a short message too', () => {
    const output = capture(printing(text('else')));
    const lines = expected.split('\n');
    for (const assertion of [
      () => expect(output).toPrint(expected),
      () => expect(output).toPrint(pattern(expected)),
      () => expect(output).toPrint(/absent/),
      () => expect(output).toPrintNothing(),
      ...['exact', 'subsequence', 'any'].map((order) => () => expect(output).toPrintLines(lines, { order })),
    ]) {
      const message = messageOf(assertion);
      expect(message).toContain('else 00000000');
      expect(message.length).toBeLessThan(50_000);
    }
  });
});
