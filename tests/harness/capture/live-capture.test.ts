import { capture, startCapture } from 'jest-native-console';
import { runScript } from '../../support/child';
import { isWindows, MODES, onLinux, open, openPrint } from '../../support/fixtures';

describe.each(MODES)('%s', (_mode, options) => {
  const c = openPrint(options);

  test('read() returns what is new, and stop() everything', () => {
    const live = startCapture({ buffering: 'full' });
    c.print_out('one');
    expect(live.read().stdout).toBe('one');
    expect(live.read()).toPrintNothing();
    expect(() => c.print_out('nested')).toPrint('nested');
    c.print_err('two');
    expect(live.read()).toMatchObject({ stdout: '', stderr: 'two' });
    expect(live.stop()).toMatchObject({ stdout: 'one', stderr: 'two' });
    expect(live.stop()).toBe(live.stop());
  });

  test("a thread's lines arrive as events while the test awaits", async () => {
    const threads = open('threads', ['void start_ticking(int)', 'void finish_ticking()'], options);
    const live = startCapture();
    const lines = [];
    const third = new Promise((resolve) =>
      live.on('line', (...event) => lines.push(event) === 3 && resolve()),
    );
    threads.start_ticking(3);
    await third;
    threads.finish_ticking();
    live.stop();
    expect(lines).toEqual([1, 2, 3].map((count) => [`tick ${count}`, 'stdout']));
  });

  test.each(['none', 'full'])(
    'completes a dialogue with an async call, with buffering %s',
    async (buffering) => {
      const { interview } = open('input', ['int interview()'], options);
      const live = startCapture({ stdin: 'open', buffering });
      const age = interview.async();
      expect(await live.waitFor('Name: ', { timeout: 60_000 })).toBe('Name: ');
      expect(() => c.print_out('aside')).toPrint('aside');
      live.write('Ada\n');
      await live.waitFor(/Age: $/, { timeout: 60_000 });
      live.write('36\n');
      expect(await age).toBe(36);
      expect(live.stop()).toPrint('Name: Age: Ada is 36\n');
    },
  );

  test('refuses to wait on a stream that nothing can reach', async () => {
    const live = startCapture({ merge: true });
    await expect(live.waitFor('x', { stream: 'stderr' })).rejects.toThrow('stderr arrives as stdout');
    live.stop();
  });

  test.each(isWindows ? [false] : [false, true])(
    'stopping gives a blocked reader the end of file, with terminal: %s',
    async (terminal) => {
      const { interview } = open('input', ['int interview()'], options);
      const live = startCapture({ stdin: 'open', terminal });
      const age = interview.async();
      await live.waitFor('Name: ', { timeout: 60_000 });
      // From the prompt to the read.
      await new Promise((resolve) => setTimeout(resolve, 100));
      live.stop();
      expect(await age).toBe(-1);
      expect(() => live.write('x')).toThrow('The input has ended');
    },
  );

  onLinux('stopping gives every reader of a terminal the end of file, each time', async () => {
    const { system } = open('input', ['int system(str)'], options);
    const live = startCapture({ stdin: 'open', terminal: true });
    const statuses = ['one', 'two'].map((name) => system.async(`echo ${name}; read a; read b; read c`));
    await live.waitFor(/one\s+two|two\s+one/, { timeout: 60_000 });
    live.stop();
    expect(await Promise.all(statuses)).toEqual([256, 256]);
  });

  test('write() takes more than a pipe holds before a synchronous call reads it', () => {
    const { echo_all } = open('input', ['void echo_all()'], options);
    const live = startCapture({ stdin: 'open' });
    live.write('x'.repeat(3e6));
    live.write('y');
    live.endInput();
    echo_all();
    expect(live.stop()).toPrint(`${'x'.repeat(3e6)}y`);
  });

  test.each([
    ['utf8', Buffer.from('é😀\x1b[31m!\r\nend')],
    ['utf16le', Buffer.from('é😀!\r\nend', 'utf16le')],
  ])('never splits a line or a character of %s', (encoding, bytes) => {
    const lines = [];
    const live = startCapture({ encoding }).on('line', (line) => lines.push(line));
    const pieces = [...bytes].map((byte) => (c.write([byte]), live.read().stdout));
    live.stop();
    expect(pieces.filter(Boolean).slice(0, 3)).toEqual(['é', '😀', '!']);
    expect(lines).toEqual(['é😀!', 'end']);
  });

  test('waitFor goes on from its last match, and its timeout shows what arrived', async () => {
    const live = startCapture();
    c.print_out('> a\n> ');
    c.print_err('careful');
    expect([await live.waitFor('> '), await live.waitFor('> ')]).toEqual(['> ', 'a\n> ']);
    await live.waitFor('care', { stream: 'stderr' });
    await expect(live.waitFor('> ', { timeout: 30 })).rejects.toThrow(
      /'> ' did not appear on stdout .*30 ms[^]*> a[^]*careful/,
    );
    const waiting = live.waitFor('never', { timeout: Infinity });
    live[Symbol.dispose]();
    await expect(waiting).rejects.toThrow('before the capture stopped');
  });

  test('captures may stop in any order', () => {
    const first = startCapture();
    c.print_out('1');
    const second = startCapture();
    c.print_out('2');
    expect(first.stop().stdout).toBe('1');
    c.print_out('3');
    expect(second.stop().stdout).toBe('23');
    expect(capture(() => c.print_out('4')).stdout).toBe('4');
  });

  test('maxBytes counts all that was read', () => {
    const live = startCapture({ maxBytes: 4 });
    c.write('123');
    live.read();
    c.write('45');
    expect(() => live.read()).toThrow('maxBytes');
    expect(() => live.stop()).toThrow('maxBytes');
  });
});

test('refuses misuse', async () => {
  const live = startCapture();
  expect(() => live.write('x')).toThrow("stdin: 'open'");
  expect(() => live.on('data', () => undefined)).toThrow("The only event is 'line'");
  await expect(live.waitFor('')).rejects.toThrow('not empty');
  live.stop();
});

test("a call that reads only after stop() gets the end of file, and not the runner's input", () => {
  const { stdout } = runScript(
    `(async () => {
      const read = load('input').func('int read_when_told(int *)');
      const flag = new Int32Array(1);
      const live = require('jest-native-console').startCapture({ stdin: 'open' });
      const late = read.async(flag);
      live.stop();
      capture(() => {});
      flag[0] = 1;
      console.log(await late, read(flag));
    })();`,
    { input: 'x' },
  );
  // On Windows, no call sees the real input.
  expect(stdout).toBe(isWindows ? '-1 -1\n' : '-1 120\n');
});
