import { readdirSync } from 'node:fs';
import { capture, loadLibrary, runProgram, startCapture } from 'jest-native-console';
import { project } from '../support/child';
import { describeWith, fixture, isLinux, open, openPrint, thrownBy } from '../support/fixtures';
import { messageOf } from '../support/messages';

const isolated = { isolated: true };

test('with keepScreen, a call draws on what the last one left', () => {
  const { print_out } = openPrint({ ...isolated, terminal: { keepScreen: true } });
  expect(() => print_out('title\ncount 1')).toShowScreen('title\ncount 1');
  const output = capture(() => print_out('0'));
  expect(output).toShowScreen('title\ncount 10');
  expect(output).toPrint('0');
  expect(() => print_out('\rcount 20')).toShowScreen('title\ncount 20');
});

describeWith('fortran', 'Fortran', () => {
  test('that has read to the end of its input is explained, and the remedy works', () => {
    const load = () => open('fortran', ['void print_sum()'], isolated).print_sum;
    const sum = load();
    expect(sum).toPrint('3\n', { stdin: '1\n2\n' });
    expect(messageOf(() => expect(sum).toPrint('7\n', { stdin: '3\n4\n' }))).toMatch(
      /None of `stdin` was read.*load it anew/,
    );
    expect(load()).toPrint('7\n', { stdin: '3\n4\n' });
  });
});

if (isLinux) describeLinux();

function describeLinux() {
  describeWith('fortran', 'a plugin in Fortran', () => {
    test('that an uncaptured call loads does not take a file for its stdout', () => {
      const child = project({
        'script.js': `
          const plugin = ${JSON.stringify(fixture('libfortran.so'))};
          load('children').func('void *dlopen(str, int)')(plugin, 2);
          console.error(capture(loadLibrary(plugin).func('void say_hello()')).stdout);`,
      });
      const file = require('node:fs').openSync(child.resolve('out'), 'w');
      expect(child.node(['script.js'], { stdio: ['ignore', file, 'pipe'] }).stderr).toBe(
        'hello from Fortran\n\n',
      );
      require('node:fs').closeSync(file);
    });
  });

  describeWith('java', 'a JVM', () => {
    const start = () => {
      const jvm = loadLibrary('/usr/lib/jvm/default-java/lib/server/libjvm.so', isolated);
      jvm.struct('Option', { text: 'str', extra: 'void *' });
      jvm.struct('Settings', { version: 'int', count: 'int', options: 'Option *', isLenient: 'bool' });
      const settings = {
        version: 0x10008,
        count: 1,
        options: [{ text: '-XX:+PrintCommandLineFlags', extra: null }],
        isLenient: false,
      };
      return [
        jvm.func('int JNI_CreateJavaVM(_Out_ void **, _Out_ void **, Settings *)'),
        [[null], [null], settings],
      ];
    };

    test('starts with no host', () => {
      const [create, args] = start();
      expect(capture(() => create(...args))).toMatchObject({
        value: 0,
        stdout: expect.stringContaining('-XX:'),
      });
    });

    test('names the stack when it crashes in an async call', async () => {
      const [create, args] = start();
      const live = require('jest-native-console').startCapture({
        env: { JAVA_TOOL_OPTIONS: '-XX:+SuppressFatalErrorMessage' },
      });
      await expect(create.async(...args)).rejects.toThrow("its thread's own stack");
      live.stop();
    });
  });

  describeWith('mono-host', 'Mono', () => {
    test('starts and collects garbage with no host', () => {
      const mono = loadLibrary('libmonosgen-2.0.so.1', { ...isolated, global: true });
      const call = (name, ...args) =>
        mono.func(
          name,
          'void *',
          args.map(() => 'void *'),
        )(...args);
      call('mono_config_parse', null);
      const image = call(
        'mono_assembly_get_image',
        call('mono_domain_assembly_open', call('mono_jit_init', 'test'), fixture('csharp.assembly')),
      );
      const method = call(
        'mono_method_desc_search_in_image',
        call('mono_method_desc_new', 'Greeter:SayHello', 0),
        image,
      );
      for (let round = 0; round < 2; round++) {
        expect(() => call('mono_runtime_invoke', method, null, null, null)).toPrint('hello from C#\n');
        call('mono_gc_collect', 1);
      }
    });
  });

  describeWith('covered', 'a library that is built with --coverage', () => {
    test('writes its counts without being closed', () => {
      const source = `test('runs', () => expect(load('covered', { isolated: true, env: { GCOV_PREFIX: __dirname, GCOV_PREFIX_STRIP: '99' } }).func('void print_from_dependency()')).toPrint());`;
      const child = project({ 'a.test.js': source });
      expect(child.jest().status).toBe(0);
      expect(readdirSync(child.folder)).toContainEqual(expect.stringMatching(/\.gcda$/));
    });
  });

  describeWith('sanitized', 'a library that is built with AddressSanitizer', () => {
    const load = (options) =>
      open(
        'sanitized',
        ['int read_past_end(int)', 'void leak()', 'void call_exit(int)', 'void throw_and_catch()'],
        options,
      );

    test('works isolated, with nothing added to its output or its exit', () => {
      const c = load(isolated);
      expect(() => c.call_exit(3)).toExitWith(3, '');
      expect(capture(c.throw_and_catch)).toMatchObject({ stdout: 'caught\n', stderr: '' });
      expect(() => c.read_past_end(3)).toPrintNothing();
      expect(c.lib.func('int total_length(const char **)')(['kept', 'x'.repeat(500_000)])).toBe(500_004);
      expect(c.lib.close()).toPrintNothing();
    });

    test('fails on a memory error, with the file and the line', () => {
      const error = thrownBy(() => capture(() => load(isolated).read_past_end(4)));
      expect(error.reason).toBe('crash');
      expect(error.message).toMatch(
        /heap-buffer-overflow[^]*sanitized\.cpp:7[^]*allocated by[^]*sanitized\.cpp:6/,
      );
    });

    test('has its own leaks reported at teardown, and none of Node', () => {
      const c = load(isolated);
      c.leak();
      const { message } = thrownBy(c.lib.close);
      expect(message).toMatch(/found leaks in .*sanitized[^]*in leak .*sanitized\.cpp:14/);
      expect(message.match(/leak of/g)).toHaveLength(1);
    });

    test('is refused in process', () => {
      expect(load).toThrow(/AddressSanitizer.*isolated: true/);
    });
  });

  describeWith('readline', 'readline', () => {
    test('sees the end of its input, however often and whenever it turns to raw mode', () => {
      const readline = loadLibrary('libreadline.so.8', { ...isolated, terminal: true, timeout: 20_000 }).func(
        'str readline(str)',
      );
      for (let round = 0; round < 10; round++) {
        for (const stdin of ['one\n', 'one'])
          expect(capture(() => [1, 2, 3].map(() => readline('> ')), { stdin }).value).toEqual([
            'one',
            null,
            null,
          ]);
        expect(capture(() => readline('> ')).value).toBeNull();
      }
    });

    test('gets single keys as they are typed', async () => {
      const library = loadLibrary('libreadline.so.8', { ...isolated, env: { TERM: 'xterm' } });
      const live = startCapture({ terminal: true, stdin: 'open' });
      const line = library.func('str readline(str)').async('> ');
      await live.waitFor('> ', { timeout: 60_000 });
      for (const key of ['abc', '\x1b[D', '\x1b[D', 'X', '\r']) live.write(key);
      expect(await line).toBe('aXbc');
      live.stop();
    });

    test.each(['', 'sleep 0.2; '])('so does a shell under runProgram (%p)', async (delay) => {
      const options = { terminal: true, stdin: 'echo $((6 * 7))\n', timeout: 20_000 };
      const result = await runProgram('sh', ['-c', `${delay}exec bash --norc -i`], {
        ...options,
        env: { HISTFILE: '/dev/null' },
      });
      expect(result).toPrint(/42/);
      expect(result).toExitWith(0);
    });
  });

  describeWith('ncurses', 'ncurses', () => {
    test('redraws only what changed, on a screen that is kept', () => {
      const curses = loadLibrary('libncurses.so.6', {
        ...isolated,
        terminal: { keepScreen: true },
        env: { TERM: 'xterm' },
      });
      const [put, refresh] = [curses.func('int mvaddstr(int, int, str)'), curses.func('int refresh()')];
      capture(curses.func('void *initscr()'));
      for (const text of ['count 1', 'count 2'])
        expect(() => (put(0, 0, text), refresh())).toShowScreen(text);
    });
  });
}
