import { capture } from 'jest-native-console';
import { runScript } from '../support/child';
import { MODES, open, openLikeC, openPrint } from '../support/fixtures';

describe.each(MODES)('%s', (_mode, options) => {
  const c = openLikeC(options);
  const given = JSON.stringify(options);

  test('a copy of stderr from an uncaptured call is captured, and otherwise shown in order', () => {
    const { stderr } = runScript(`
      const lib = load('like-c', ${given});
      const log = lib.func('void log_to_kept(str)');
      lib.func('void keep_stderr()')();
      log('one ');
      process.stderr.write('two ');
      setTimeout(() => {
        const output = capture(() => log('four'));
        log('three ');
        process.stderr.write(output.stderr);
      });`);
    expect(stderr).toBe('one two three four');
  });

  test("one library's quiet switch holds for it, and for no other", () => {
    const { stdout, status } = runScript(`
      const [quiet, other] = [load('iostreams', ${given}), load('steps', ${given})];
      const [whisper, speak] = [quiet.func('void print_cout(str)'), other.func('void step(int, int)')];
      capture(quiet.func('void go_fast_and_quiet()'));
      const both = () => [whisper('x'), speak(5, 1), whisper('y'), speak(6, 2)];
      console.log(JSON.stringify([capture(both, { merge: true }).stdout, capture(both, { merge: true, buffering: 'full' }).stdout]));`);
    expect({ status, stdout }).toEqual({
      status: 0,
      stdout: '["cout 1\\ncerr 2\\n","cout 1\\ncerr 2\\n"]\n',
    });
  });

  test('`flush` may be a function that calls the library', () => {
    let calls = 0;
    const flush = () => (calls++, held.flush_held());
    const held = open('private-buffer', ['void hold(str)', 'void flush_held()'], { ...options, flush });
    expect(() => undefined).toPrintNothing();
    expect(calls).toBe(0);
    for (const text of ['one', 'two']) expect(() => held.hold(text)).toPrint(text);
    held.lib.close();
  });

  test('an error in that function fails the capture, and leaves the next one working', () => {
    const { lib, add } = openPrint({ ...options, flush: () => JSON.parse('{') });
    expect(() => capture(() => add(1, 2))).toThrow(SyntaxError);
    lib.close();
    expect(c.explain).toPrintToStderr();
  });
});
