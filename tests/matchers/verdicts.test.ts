import { capture, captureAsync, NativeCallError, pattern } from 'jest-native-console';
import { MODES, open, openPrint, thrownBy } from '../support/fixtures';

/** Each case is checked with and without `.not`, on a call and on its output. */
function checkVerdict(call, matcher, args, passes, options) {
  for (const subject of [call, capture(call, options)]) {
    const all = subject === call && options ? [...args, options] : args;
    const [holds, fails] = passes
      ? [expect(subject), expect(subject).not]
      : [expect(subject).not, expect(subject)];
    holds[matcher](...all);
    const { message } = thrownBy(() => fails[matcher](...all));
    expect(message).toContain(matcher);
    expect(message).not.toContain('Matcher error');
  }
}

describe.each(MODES)('%s', (_mode, options) => {
  const c = openPrint(options);

  test.each([
    ['a\n', ['a\n'], true],
    ['a\n', ['a'], false],
    ['', [''], true],
    ['a', [], true],
    ['', [], false],
    ['abc', [/b/g], true],
    ['abc', [/^b/], false],
    ['a\r\n', [Buffer.from('a\r\n')], true],
    ['a\r\n', [Uint8Array.of(97, 10)], false],
    ['abc', [expect.stringContaining('b')], true],
    ['abc', [expect.not.stringContaining('b')], false],
    ['took 5\n', [pattern('took [..]\n')], true],
    ['took 5', [pattern('took [..]\n')], false],
    ['a\r\n', ['a\r\n', { newlines: 'keep' }], true],
    ['\x1b[0m', [{ ansi: 'keep' }], true],
  ])('toPrint and toPrintToStderr on %j with %p: %p', (text, args, passes) => {
    checkVerdict(() => c.write(text), 'toPrint', args, passes);
    checkVerdict(() => c.write(text, 2), 'toPrintToStderr', args, passes);
  });

  test.each([
    ['', 1, true],
    ['a', 1, false],
    ['a', 2, false],
    ['\x1b[0m', 1, false],
  ])('toPrintNothing on %j to descriptor %d: %p', (text, descriptor, passes) => {
    checkVerdict(() => c.write(text, descriptor), 'toPrintNothing', [], passes);
  });

  test.each([
    ['a\nb\n', ['a', 'b'], undefined, true],
    ['a\nb', ['a', /b/], 'exact', true],
    ['a\nb\n\n', ['a', 'b'], 'exact', false],
    ['', [], 'exact', true],
    ['', [''], 'exact', false],
    ['a\nx\nb\n', ['a', 'b'], 'subsequence', true],
    ['b\na\n', ['a', 'b'], 'subsequence', false],
    ['a\n', ['a', 'a'], 'subsequence', false],
    ['b\na\n', ['a', 'b'], 'any', true],
    ['ab\na\nabc\n', [/a/, /b/, /c/], 'any', true],
    ['abc\nab\na\n', [/a/, /b/, /c/], 'any', true],
    ['a\nb\n', ['a'], 'any', false],
    ['a\nb\n', ['a', /a/], 'any', false],
  ])('toPrintLines on %j with %p in order %s: %p', (text, lines, order, passes) => {
    checkVerdict(() => c.write(text), 'toPrintLines', [lines, { order }], passes);
    checkVerdict(() => c.write(text, 2), 'toPrintLines', [lines, { order, stream: 'stderr' }], passes);
  });

  test('the call is made exactly once, whatever the verdict', () => {
    const call = (globalThis.vi ?? jest).fn(() => c.print_out('a'));
    expect(call).toPrint('a');
    thrownBy(() => expect(call).toPrint('b'));
    expect(call).toHaveBeenCalledTimes(2);
  });

  test('.resolves works on captureAsync', async () => {
    await expect(captureAsync(() => c.print_out.async('a'))).resolves.toPrint('a');
  });
});

describe('endings', () => {
  const prototypes = [
    'void call_exit(int)',
    'void call_abort()',
    'void survive()',
    'void loop_forever()',
    'void fail_assertion()',
  ];
  const c = open('crash', prototypes, { isolated: true });
  const exit3 = () => c.call_exit(3);

  test.each([
    [exit3, 'toExitWith', [3], true],
    [exit3, 'toExitWith', [0], false],
    [exit3, 'toExitWith', [3, /text/], false],
    [c.survive, 'toExitWith', [0], false],
    [c.call_abort, 'toExitWith', [3], false],
    [c.call_abort, 'toCrash', [], true],
    [c.fail_assertion, 'toCrash', [undefined, /zero/], true],
    [c.call_abort, 'toCrash', ['SIGSEGV'], false],
    [exit3, 'toCrash', [], false],
    [c.survive, 'toCrash', [], false],
  ])('case %#: %p %s(%p) is %p', (call, matcher, args, passes) => {
    const [holds, fails] = passes ? [expect(call), expect(call).not] : [expect(call).not, expect(call)];
    holds[matcher](...args);
    expect(thrownBy(() => fails[matcher](...args)).message).toMatch(/Expected/);
  });

  test('a crash is never a match, and fails under .not too', () => {
    for (const assertion of [
      () => expect(c.call_abort).toPrint('last words\n'),
      () => expect(c.call_abort).not.toPrint('other'),
    ]) {
      expect(assertion).toThrow(NativeCallError);
      expect(thrownBy(assertion).stack).not.toMatch(/at .*dist.(?:harness|matchers)/);
      expect(assertion).toThrow(/call_abort\(\) crashed with SIGABRT[^]*last words/);
    }
  });

  test('output that was cut at maxBytes gives no verdict on an ending either', () => {
    expect(() => expect(c.call_abort).toCrash({ maxBytes: 4 })).toThrow('More than 4 bytes');
  });

  test('a timeout is neither an exit nor a crash, nor the lack of one', () => {
    const { loop_forever } = open('crash', prototypes, { isolated: true, timeout: 200 });
    expect(() => expect(loop_forever).not.toCrash()).toThrow('did not return within 200 ms');
  });

  test('toShowScreen ignores trailing blanks and empty last rows', () => {
    checkVerdict(c.survive, 'toShowScreen', ['alive  \n\n'], true, { terminal: true });
    checkVerdict(c.survive, 'toShowScreen', [pattern('a[..]e\n')], true, { terminal: true });
    checkVerdict(c.survive, 'toShowScreen', [' alive'], false, { terminal: true });
  });
});

describe('misuse throws, with and without .not', () => {
  const quiet = () => undefined;
  const output = capture(quiet);
  const throwing = () => {
    throw new Error('from the call');
  };

  test.each([
    [3, 'toPrint', [], /must be a function.*It is 3/],
    [Promise.resolve(), 'toPrint', [], /promise.*resolves/],
    [{ stdout: 'a' }, 'toPrint', ['a'], /must be a function/],
    [async () => undefined, 'toPrintNothing', [], /captureAsync/],
    [() => Promise.resolve(), 'toPrintNothing', [], /captureAsync/],
    [function* () {}, 'toPrintNothing', [], /generator/],
    [throwing, 'toPrint', [], /from the call/],
    [throwing, 'toCrash', [], /from the call/],
    [quiet, 'toPrint', [5], /must be a string, a RegExp/],
    [quiet, 'toPrint', [undefined], /last argument is undefined/],
    [quiet, 'toPrint', ['a', 'b'], /options must be an object/],
    [quiet, 'toPrint', ['a', {}, {}], /at most 2/],
    [quiet, 'toPrint', ['a', { marge: true }], /Unknown option 'marge'/],
    [quiet, 'toPrintNothing', ['a'], /options must be an object/],
    [quiet, 'toPrintToStderr', [{ merge: true }], /stderr arrives as stdout/],
    [output, 'toPrint', ['a', { merge: true }], /`merge` cannot apply/],
    [quiet, 'toPrintLines', ['a'], /must be a list/],
    [quiet, 'toPrintLines', [['a\n']], /without their newlines/],
    [quiet, 'toPrintLines', [[], { order: 'subsequence' }], /subsequence of any output/],
    [quiet, 'toPrintLines', [[], { order: 'sorted' }], /'exact', 'subsequence', 'any' or 'subset'/],
    [quiet, 'toPrintLines', [[], { order: 'subset' }], /subset of any output/],
    [quiet, 'toMatchOutputSnapshot', [{ variant: 1 }], /a name on one line/],
    [output, 'toExitWith', [0], /no exit status/],
    [quiet, 'toExitWith', ['0'], /whole number/],
    [quiet, 'toCrash', ['SEGV'], /such as 'SIGSEGV'/],
    [output, 'toShowScreen', [''], /no screen/],
  ])('case %#: %p %s(%p)', (subject, matcher, args, message) => {
    expect(() => expect(subject)[matcher](...args)).toThrow(message);
    expect(() => expect(subject).not[matcher](...args)).toThrow(message);
  });

  test.each(['toMatchOutputSnapshot', 'toMatchInlineOutputSnapshot', 'toMatchOutputFile'])(
    '.not.%s',
    (matcher) => {
      expect(() => expect(quiet).not[matcher]('x')).toThrow('cannot be used with `.not`');
    },
  );
});

test('in a subset, each expectation has a line of its own, in any order, among others', () => {
  const output = capture(() => openPrint().write('b 1\nother\na\nb 2\n'));
  const order = 'subset';
  expect(output).toPrintLines([/b/, 'a', 'b 1'], { order });
  expect(output).not.toPrintLines(['a', 'a'], { order });
  expect(() => expect(output).toPrintLines(['a', 'c'], { order })).toThrow(/Missing from stdout:\n.*"c"/);
});
