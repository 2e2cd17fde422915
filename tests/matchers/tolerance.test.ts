import { writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { capture, configure, pattern, redactions } from 'jest-native-console';
import { findBlock } from '../../harness/comparing/find-block';
import { textsAgree } from '../../harness/comparing/numbers';
import { matchesPattern } from '../../harness/comparing/wildcards';
import { openPrint, scratchFolder } from '../support/fixtures';
import { messageOf } from '../support/messages';

const c = openPrint();
const printing = (text, descriptor) => () => c.write(text, descriptor);
const tolerance = { relative: 1e-3, absolute: 1e-9 };

test.each([
  ['1e-003', '1.0E-03', true],
  ['0.1D-02', '.001', true],
  ['-0.0', '0.0', true],
  ['nan', '-nan(ind)', true],
  ['inf', 'Infinity', true],
  ['inf', '-inf', false],
  ['nan', '1.0', false],
  ['1', '0.9999', true],
  ['x = 1.0, done.', 'x = 1.0005, done.', true],
  ['x = 1.0', 'x = 1.002', false],
  ['x = 1.0', 'y = 1.0', false],
  ['0.0', '9e-10', true],
  ['0.0', '2e-9', false],
  ['x=-1.0e-10  5', 'x= 1.0e-10\t5', true],
  ['1.0E+00-2.0E+00', '1.0E+00 -2.0001E+00', true],
  ['a  b 1.0', 'a b 1.0', false],
  ['1.0 ', '1.0', false],
  ['1.0\n', '1.0', false],
  ['1 2', '12', false],
  ['100000', '100001', false],
  ['count is 100000.', 'count is 100001.', false],
  ['9007199254740993', '9007199254740992', false],
  ['007', '+7', true],
  ['v1.2000', 'v1.2001', false],
  ['1.2000ms', '1.2001ms', false],
  ['1.2000.3', '1.2001.3', false],
  ['3.1.2000', '3.1.2001', false],
  ['0x7ffd1234', '0x7ffd1235', false],
  ['000000001234e100', '000000001235e100', false],
  ['1e999', '2e999', false],
])('%j and %j agree: %p', (expected, received, agrees) => {
  (agrees ? expect(printing(received)) : expect(printing(received)).not).toPrint(expected, { tolerance });
});

test('no difference outside the bounds is ever accepted, and none within them refused', () => {
  const spellings = [
    (x) => x.toExponential(),
    (x) => x.toExponential().toUpperCase(),
    (x) => x.toExponential().replace('e', 'D'),
    (x) => x.toPrecision(18),
  ];
  const finite = (most) => fc.double({ min: -most, max: most, noNaN: true });
  const bound = fc.constantFrom(0, 1e-12, 1e-6, 1e-2, 1);
  const cell = fc.record({
    value: finite(1e12),
    shift: fc.oneof(fc.constant(0), finite(1e-9), finite(1e-2), finite(10)),
    before: fc.constantFrom(' ', '   ', ', x = ', ' (', '\n'),
    spell: fc.tuple(fc.constantFrom(...spellings), fc.constantFrom(...spellings)),
  });
  const check = (cells, relative, absolute) => {
    const moved = ({ value, shift }) => value * (1 + shift) + shift / 1e3;
    const expected = cells.map(({ before, value, spell }) => before + spell[0](value)).join('');
    const received = cells.map((each) => each.before + each.spell[1](moved(each))).join('');
    const isWithin = (each) =>
      Math.abs(moved(each) - each.value) <= Math.max(absolute, relative * Math.abs(each.value));
    const bounds = { relative, absolute };
    return [
      textsAgree(expected, received, bounds),
      matchesPattern(`[..]${expected};[..]`, `a${received}; b`, bounds),
    ].every((agrees) => agrees === cells.every(isWithin));
  };
  fc.assert(fc.property(fc.array(cell, { maxLength: 4 }), bound, bound, check), {
    seed: 2026,
    numRuns: 5000,
  });
});

test('every matcher that compares text takes it', () => {
  const text = 'start\nroot 1.4142 after 7 steps\nend\n';
  const near = text.replace('1.4142', '1.4143');
  const file = path.join(scratchFolder(), 'golden.txt');
  writeFileSync(file, near);
  expect(printing(text, 2)).toPrintToStderr(near, { tolerance });
  expect(printing(text)).toPrint(pattern('...\nroot 1.4143 after [..] steps\n...'), { tolerance });
  expect(printing(text)).not.toPrint(pattern('...\nroot 1.42 after [..] steps\n...'), { tolerance });
  for (const order of ['exact', 'subsequence', 'any'])
    expect(printing(text)).toPrintLines(near.trim().split('\n'), { tolerance, order });
  expect(printing('1.0\n1.0009\n')).toPrintLines(['1.0', '0.9991'], { tolerance, order: 'any' });
  expect(printing(text)).toMatchOutputFile(file, { tolerance });
  expect(capture(printing('1.4142'))).toMatchInlineOutputSnapshot(
    { tolerance },
    `
    stdout:
    | 1.4143
    (no final newline)
  `,
  );
});

test('configure sets it, and false turns it off', () => {
  configure({ tolerance: 0.01 });
  try {
    expect(printing('1.001')).toPrint('1.0');
    expect(printing('1.001')).not.toPrint('1.0', { tolerance: false });
    expect(printing('1.001')).toPrint(/1/);
  } finally {
    configure({ tolerance: false });
  }
});

test('a failure shows only what does not agree, and by how much', () => {
  const message = messageOf(() =>
    expect(printing('a 1.0001\nb 2.5\nc 4\n')).toPrint('a 1.0\nb 2.0\nc 3\n', { tolerance }),
  );
  expect(message).not.toContain('1.0001');
  expect(message).toContain(
    'line 2: 2.5 is not 2.0: off by 5.0e-1, or 2.5e-1 relative\n  line 3: 4 is not 3, and integers must be equal',
  );
});

test.each([[-1], ['1'], [{}], [{ relatve: 1 }], [NaN]])('the tolerance %p is refused', (value) => {
  expect(() => expect(printing('')).not.toPrint('1', { tolerance: value })).toThrow('`tolerance`');
});

test('it is refused where it would do nothing', () => {
  expect(() => expect(printing('1')).toPrint(/1/, { tolerance })).toThrow('needs a string or a pattern');
  expect(() => expect(printing('')).toPrintNothing({ tolerance })).toThrow('nothing to compare');
});

test('a block is found where a plain search finds it', () => {
  const lines = (most) =>
    fc.array(fc.constantFrom('a', 'a', 'a', 'a', 'a', 'a', 'b', '?'), { maxLength: most, size: 'max' });
  const fits = (expected, line) => expected === '?' || expected === line;
  const check = (block, before, after) => {
    const all = [...before, ...block.slice(before.length % 2), ...after];
    const plain = [...all, ''].findIndex(
      (_, start) =>
        start + block.length <= all.length && block.every((line, at) => fits(line, all[start + at])),
    );
    return findBlock(block, all, 0, fits) === plain;
  };
  fc.assert(fc.property(lines(100), lines(100), lines(20), check), { seed: 2026, numRuns: 3000 });
});

test.each([
  [
    'processIds',
    'pid 12, PID: 13, process 14, sshd[15]: ==16== rapid 17',
    'pid <pid>, PID: <pid>, process <pid>, sshd[<pid>]: ==<pid>== rapid 17',
  ],
  [
    'glogPrefix',
    'W20261219 10:20:30.123456   42 a/b.cc:7] low\nI1219 10:20:30.1 7f3a c.h:1] ok',
    'W <prefix>] low\nI <prefix>] ok',
  ],
])('redactions.%s', (name, text, expected) => {
  expect(printing(text)).toPrint(expected, { redact: [redactions[name]] });
});
