import { writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { capture, configure, pattern, redactions } from 'jest-native-console';
import { findBlock } from '../../matchers/comparing/find-block';
import { textsAgree } from '../../matchers/comparing/numbers';
import { matchesPattern } from '../../matchers/comparing/wildcards';
import { pairUp } from '../../matchers/comparing/pair-up';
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
  ['007', '+7', false],
  ['0.5,1e-17', '0.5,2e-17', true],
  ['0,1e-17', '0,2e-17', false],
  ['1,005.5', '1,5.5', false],
  ['10:05.5', '10:5.5', false],
  ['10:09.9999', '10:10.0000', true],
  ['x2 1.5', 'x2+1.5', false],
  ['0,5', '-0,5', false],
  ['3,05', '3,5', false],
  ['1,5e-3', '1,50e-4', false],
  ['1,5e-3', '1,05e-3', false],
  ['1,1e-05,2', '1,1.0001e-05,2', true],
  ['0644', '644', false],
  ['+00:30', '-00:30', false],
  ['a+1', 'a 1', false],
  ['a+1.5', 'a 1.5', false],
  ['x-1.5', 'x-1.5001', true],
  ['a 1', 'a  1', false],
  ['x =      1', 'x = 0.9999', true],
  ['1e-10', '2e-10', true],
  ['550e8400-e29b-41d4-a716', '550e8400-e29b-41e4-a716', false],
  ['3f-1e-12-7a', '3f-2e-12-7a', false],
  ['fe80::0e12', 'fe80::0d34', false],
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

test('any change of one character outside a floating-point number fails, at any tolerance', () => {
  const digits = (alphabet, length) =>
    fc.string({ unit: fc.constantFrom(...alphabet), minLength: length, maxLength: length });
  const hex = (length) => digits('0014de', length);
  const joined = (separator, ...parts) => fc.tuple(...parts).map((all) => all.join(separator));
  const integer = joined('', fc.constantFrom('', '', '-', '+', '0'), fc.nat(120));
  const word = fc.oneof(
    integer,
    fc.constantFrom('a', 'e', 'rows', 'x86', '0x1e5', '1.2.3'),
    joined('-', hex(8), hex(4), hex(4), hex(12)),
    joined('-', hex(2), hex(2), hex(2), hex(2)),
    ...[',', ':', '/', '-'].map((separator) => joined(separator, integer, digits('05', 2))),
    joined('+', fc.constant('a'), fc.nat(9)),
  );
  const edit = fc.tuple(fc.nat(), fc.constantFrom(0, 1), fc.constantFrom('', ...'015de+-,: \tx'));
  const bounds = { relative: 1e300, absolute: 1e300 };
  // The judge knows where it put the one floating-point number, and no edit has a point with which to make another.
  const check = (words, [place, removed, inserted]) => {
    const text = words.join(' ');
    const at = place % (text.length + 1);
    const changed = text.slice(0, at) + inserted + text.slice(at + removed);
    fc.pre(changed !== text && changed.split('1.2.3').length === text.split('1.2.3').length);
    fc.pre(![text, changed].some((each) => /(?:^|[^\w-]|[^\w]-)\de[+-]\d+(?![\w-])/.test(each)));
    const [expected, received] = [`(1.5) ${text};`, `(1.6) ${changed};`];
    expect([
      textsAgree(expected, `(1.6) ${text};`, bounds),
      textsAgree(expected, received, bounds),
      matchesPattern(`[..]${expected}[..]`, received, bounds),
    ]).toEqual([true, false, false]);
  };
  fc.assert(fc.property(fc.array(word, { minLength: 1, maxLength: 3 }), edit, check), {
    seed: 2026,
    numRuns: 5000,
  });
});

test.each([
  ['1.0 n = [..]', '1.0001 n =5', false],
  ['1.0 n = [..]', '1.0001 n =  5', true],
  ['1.0[..] 5 errors', '1.0001 ok   5 errors', true],
  ['1.0[..] 5 errors', '1.0001 ok=5 errors', false],
])('the pattern %j fits %j: %p', (text, received, fits) => {
  expect(matchesPattern(text, received, tolerance)).toBe(fits);
});

test('a decimal comma can be made a point', () => {
  expect(printing('3,0501')).toPrint('3.05', { tolerance, redact: [[/(?<=\d),(?=\d)/g, '.']] });
});

describe('in any order', () => {
  test('as many lines are paired as a search of all pairings finds', () => {
    const line = fc.constantFrom('1', '2', '1.0', '1.0009', '0.9991', '1.0018', 'a', 'a 1', 'a 1.0');
    const expectation = fc.oneof(line, line, fc.constantFrom(/1/, /^a/, /9$/));
    const fits = (item, text, bounds) =>
      typeof item === 'string' ? textsAgree(item, text, bounds) : item.test(text);
    const most = ([item, ...rest], lines, bounds) =>
      item === undefined
        ? 0
        : Math.max(
            most(rest, lines, bounds),
            ...lines.map((text, at) =>
              fits(item, text, bounds) ? 1 + most(rest, lines.toSpliced(at, 1), bounds) : 0,
            ),
          );
    const check = (expected, lines, bounds) => {
      const { missing, extra } = pairUp(expected, lines, bounds);
      const pairs = most(expected, lines, bounds);
      return missing.length === expected.length - pairs && extra.length === lines.length - pairs;
    };
    const few = (item) => fc.array(item, { maxLength: 6, size: 'max' });
    fc.assert(
      fc.property(few(expectation), few(line), fc.constantFrom(tolerance, tolerance, undefined), check),
      { seed: 2026, numRuns: 3000 },
    );
  });

  // Were the time quadratic, or the recursion as deep as the output is long, these would not end.
  test.each([
    ['equal', () => 'ok'],
    ['equal, with a fraction', () => 'took 1.5'],
    ['different', (_, index) => `thread ${index} done`],
  ])('many lines that are %s, half of them missing', (_title, make) => {
    const expected = Array.from({ length: 100_000 }, make);
    const { missing, extra } = pairUp(expected, expected.slice(50_000).reverse(), tolerance);
    expect([missing.length, extra]).toEqual([50_000, []]);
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
