import { capture } from 'jest-native-console';
import { runScript } from '../support/child';
import { MODES, onLinux, open, openPrint, RUNTIMES } from '../support/fixtures';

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

    test('a FILE of its own on descriptor 1 is flushed', () => {
      expect(() => c.print_through_own_file('own')).toPrint('own');
    });

    test('std::cout is captured', () => {
      expect(() => open(`iostreams${runtime}`, CXX, options).print_cout('cout')).toPrint('cout');
    });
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
