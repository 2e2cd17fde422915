import { capture, startCapture } from 'jest-native-console';
import { runScript } from '../support/child';
import { MODES, onLinux, onPosix, open, openPrint, RUNTIMES } from '../support/fixtures';

const CXX = [
  ...['unsynchronise', 'print_wcout', 'break_cout', 'mend_cout', 'mix_with_printf'].map(
    (name) => `void ${name}()`,
  ),
  ...['print_cout', 'print_cerr', 'print_clog'].map((name) => `void ${name}(const char *)`),
];

describe.each(MODES)('%s', (_mode, options) => {
  describe.each(RUNTIMES)('runtime%s', (runtime) => {
    const c = openPrint(options, `print${runtime}`);

    test.each(['none', 'full'])('printf and wprintf take turns, with buffering %s', (buffering) => {
      for (let round = 0; round < 3; round++) {
        expect(() => c.print_out('narrow')).toPrint('narrow', { buffering });
        expect(c.print_wide).toPrint('wide 1\n', { buffering });
      }
    });

    test('full buffering ends with its capture', () => {
      capture(() => c.print_out('a'), { buffering: 'full' });
      expect(() => [c.print_out('a'), c.print_err('b'), c.print_out('c')]).toPrint('abc', { merge: true });
    });

    test('a FILE of its own on descriptor 1 is flushed', () => {
      expect(() => c.print_through_own_file('own')).toPrint('own');
    });

    test('std::cout is captured', () => {
      expect(() => open(`iostreams${runtime}`, CXX, options).print_cout('cout')).toPrint('cout');
    });
  });

  onPosix('an output stream can be read while stdin is being read', async () => {
    const { lib, echo_all, fputs } = open('input', ['void echo_all()', 'int fputs(str, void *)'], options);
    const [output, live] = [lib.openOutput(), startCapture({ stdin: 'open' })];
    fputs('held', output.file);
    const call = echo_all.async();
    live.write('x');
    await live.waitFor('x', { timeout: 60_000 });
    expect(output.read()).toPrint('held');
    live.endInput();
    await call;
    live.stop();
  });

  onPosix('streams are flushed while a thread is blocked reading another', () => {
    const { stdout } = runScript(
      `
      const lib = load('like-c', ${JSON.stringify(options)});
      const output = lib.openOutput();
      capture(lib.func('void block_a_reader()'));
      capture(() => lib.func('int fputs(str, void *)')('held', output.file));
      console.log(output.read().stdout);
      process.kill(process.pid);`,
      { timeout: 100_000 },
    );
    expect(stdout).toBe('held\n');
  });

  describe('C++ streams after sync_with_stdio(false)', () => {
    const cxx = open('iostreams', CXX, options);
    beforeAll(() => capture(cxx.unsynchronise));

    test.each(['none', 'full'])('are captured, with buffering %s', (buffering) => {
      expect(() => cxx.print_cout('cout')).toPrint('cout', { buffering });
      expect(() => cxx.print_cerr('cerr')).toPrintToStderr('cerr', { buffering });
      expect(() => cxx.print_clog('clog')).toPrintToStderr('clog', { buffering });
      expect(cxx.print_wcout).toPrint('wide 2\n', { buffering });
    });

    test('keep program order with printf', () => {
      expect(cxx.mix_with_printf).toPrint('one two three');
    });

    test('keep a state that the library set, as in C++', () => {
      capture(cxx.break_cout);
      expect(() => cxx.print_cout('quiet')).toPrintNothing();
      capture(cxx.mend_cout);
      expect(() => cxx.print_cout('again')).toPrint('again');
    });
  });

  test('the buffer of a statically linked runtime is reached by flush', () => {
    const cxx = open('iostreams-static', CXX, { ...options, flush: 'flush_cout' });
    capture(cxx.unsynchronise);
    expect(() => cxx.print_cout('private')).toPrint('private');
    expect(() => undefined).toPrintNothing();
  });
});

test('std::cout is flushed when a C++ library that does not use it was loaded first', () => {
  const { stdout } = runScript(`
    load('exports'), load('throw');
    const cxx = load('iostreams');
    capture(cxx.func('void unsynchronise()'));
    console.log(capture(() => cxx.func('void print_cout(str)')('mine')).stdout + '.');
  `);
  expect(stdout).toBe('mine.\n');
});

test('what was buffered before a capture goes to the real stream', () => {
  const { stdout } = runScript(`
    const [c, cxx] = [load('print'), load('iostreams')];
    load('sabotage').func('void buffer_stdout()')();
    cxx.func('void unsynchronise()')();
    cxx.func('void print_cout(str)')('earlier ');
    c.func('int print_out(str)')('earlier ');
    console.log(capture(() => c.func('int print_out(str)')('mine')).stdout);
  `);
  expect(stdout).toBe('earlier earlier mine\n');
});

onLinux('the earlier buffering mode comes back', () => {
  const { stdout } = runScript(`
    const print = load('print').func('int print_out(str)');
    const say = (text) => require('node:fs').writeSync(1, text);
    capture(() => print('x'), { buffering: 'full' });
    print('unbuffered '); say('first, ');
    load('sabotage').func('void buffer_stdout()')();
    capture(() => print('x'));
    print('buffered'); say('last is ');
  `);
  expect(stdout).toBe('unbuffered first, last is buffered');
});

test('uncaptured wide output does not silence a capture, nor the reverse', () => {
  const { stdout } = runScript(`
    const lib = load('print');
    const [print, wide] = [lib.func('int print_out(str)'), lib.func('void print_wide()')];
    wide();
    const narrow = capture(() => print('narrow')).stdout;
    capture(wide);
    print('real ');
    console.log(narrow);
  `);
  expect(stdout).toBe('wide 1\nreal narrow\n');
});
