import { closeSync, openSync } from 'node:fs';
import { capture } from 'jest-native-console';
import { project } from '../support/child';
import { describeWith, fixture, isLinux, MODES, open } from '../support/fixtures';

function expectGreeting(call, language) {
  for (let round = 0; round < 2; round++) {
    expect(capture(call)).toMatchObject({
      stdout: `hello from ${language}\n`,
      stderr: `warning from ${language}\n`,
    });
  }
}

describe.each(MODES)('%s', (_mode, options) => {
  describeWith('rust', 'Rust', () => {
    test('println! and eprintln!', () => {
      expectGreeting(open('rust', ['void say_hello()'], options).say_hello, 'Rust');
    });

    test('a partial line needs flush', () => {
      const unflushed = open('rust', ['void say_partial()', 'void flush_output()'], options);
      expect(unflushed.say_partial).toPrintNothing();
      expect(unflushed.flush_output).toPrint('partial');
      const flushed = open('rust', ['void say_partial()'], { ...options, flush: 'flush_output' });
      expect(flushed.say_partial).toPrint('partial');
      flushed.lib.close();
    });
  });

  describeWith('go', 'Go', () => {
    test('fmt.Println, os.Stderr and fmt.Scan', () => {
      const go = open('go', ['void say_hello()', 'void echo_word()'], options);
      expectGreeting(go.say_hello, 'Go');
      expect(go.echo_word).toPrint('word', { stdin: 'word\n' });
      expect(go.echo_word).toPrint('(end)');
    });

    test('Jest exits by itself afterwards', () => {
      const source = `test('go', () => expect(load('go', ${JSON.stringify(options)}).func('void say_hello()')).toPrint());`;
      expect(project({ 'go.test.js': source }).jest().status).toBe(0);
    });
  });

  describeWith('fortran', 'Fortran', () => {
    test('write, also when the real stdout is a file', () => {
      expectGreeting(open('fortran', ['void say_hello()'], options).say_hello, 'Fortran');
      const child = project({
        'script.js': `console.log(JSON.stringify(capture(load('fortran', ${JSON.stringify(options)}).func('void say_hello()')).stdout));`,
      });
      const file = openSync(child.resolve('out'), 'w');
      child.node(['script.js'], { stdio: ['ignore', file, file] });
      closeSync(file);
      expect(child.read('out')).toBe('"hello from Fortran\\n"\n');
    });
  });

  if (!isLinux) return;

  describeWith('pascal', 'Free Pascal', () => {
    test('WriteLn is reached by flush', () => {
      const pascal = open('pascal', ['void say_hello()'], { ...options, flush: 'flush_output' });
      expectGreeting(pascal.say_hello, 'Pascal');
      pascal.lib.close();
    });

    test('and otherwise by close()', () => {
      const pascal = open('pascal', ['void say_hello()'], options);
      expect(pascal.say_hello).not.toPrint();
      expect(pascal.lib.close()).toPrint('hello from Pascal\n');
    });

    if (options.isolated) {
      test('or by terminal', () => {
        const pascal = open('pascal', ['void say_hello()'], { ...options, terminal: true });
        expect(pascal.say_hello).toPrint('hello from Pascal\nwarning from Pascal\n');
      });
    }
  });

  describeWith('mono-host', 'C# on Mono', () => {
    test('Console.WriteLine', () => {
      // Mono takes over signals and cannot be unloaded, so it gets a process of its own either way.
      const source = `test('C#', () => {
        const lib = load('mono-host', { global: true, ...${JSON.stringify(options)} });
        lib.func('void start_mono(str)')(${JSON.stringify(fixture('csharp.assembly'))});
        const call = () => lib.func('void call_method(str)')('Greeter:SayHello');
        expect(call).toPrint('hello from C#\\n');
        expect(call).toPrintToStderr('warning from C#\\n');
      });`;
      expect(project({ 'mono.test.js': source }).jest()).toMatchObject({
        status: 0,
        stderr: expect.stringContaining('1 passed'),
      });
    });
  });
});
