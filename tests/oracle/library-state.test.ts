import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { capture, captureAsync, loadLibrary, startCapture } from 'jest-native-console';
import { project, runScript } from '../support/child';
import {
  describeWith,
  fixture,
  hasGlibc,
  isLinux,
  isWindows,
  MODES,
  onLinux,
  onPosix,
  open,
} from '../support/fixtures';
import { messageOf } from '../support/messages';

const PROTOTYPES = [
  'void traps_on()',
  'void round_up()',
  'double divide(double)',
  'double divide_after(double (*)())',
  'void run_job(void (*progress)(int))',
  'double sum_all(int, int, int, int, int, int, int, double (*)(int, int, int, int, int, int, int, double))',
];
// Few ARM processors have floating-point traps.
const withTraps = process.arch === 'x64' && (isWindows || hasGlibc) ? test : test.skip;
const UPWARD = process.arch === 'x64' ? 0x800 : 0x400000;
const PAUSE = 'await new Promise((resolve) => setTimeout(resolve, 300));';

describe.each(MODES)('%s', (_mode, options) => {
  const given = (more) => JSON.stringify({ ...options, ...more });

  test('a thread that still runs at the end of the process does no harm', () => {
    const source = `test('starts', () => expect(load('state', ${given()}).func('void start_heartbeat()')).toPrint('started\\n'));`;
    expect(project({ 'a.test.js': source }).jest()).toMatchObject({ status: 0, signal: null });
  });

  test("the rounding mode holds in the library's calls, and not in callbacks, JavaScript or other libraries", () => {
    const { stdout } = runScript(`
      const [lib, third] = [load('state', ${given()}), (value = 3) => 1 / value];
      const strtod = loadLibrary('${isWindows ? 'msvcrt.dll' : fixture('print')}').func('double strtod(str, void *)');
      lib.func('void round_up()')();
      let inCallback;
      const results = [lib.func('double divide(double)')(3), lib.func('double divide_after(double (*)())')(() => ((inCallback = third()), 3))];
      console.log(...results, inCallback, third(), strtod('0.3', null));`);
    expect(stdout).toBe(
      '0.33333333333333337 0.33333333333333337 0.3333333333333333 0.3333333333333333 0.3\n',
    );
  });

  withTraps.each([
    ['a call', {}, "lib.func('void traps_on()')();"],
    ['a call after an exception', {}, "lib.func('void traps_on_late()')();"],
    ['a constructor', { env: { TRAP_AT_LOAD: '1' } }, ''],
  ])('traps that %s turns on hold in the library, and only there', (_name, more, turnOn) => {
    const { stdout, status } = runScript(`
      const lib = load('state', ${given(more)});
      ${turnOn}
      const divide = lib.func('double divide(double)');
      const [zero, infinite] = [Number(process.argv[9] ?? 0), () => 1 / zero];
      console.log(capture(() => divide(4)).value, infinite(), lib.func('double divide_after(double (*)())')(() => (infinite(), 2)));
      try { divide(0); } catch (error) { console.log(error.signal); process.exitCode = 1; }`);
    expect(stdout).toBe(`0.25 Infinity 0.5\n${options.isolated ? 'SIGFPE\n' : ''}`);
    expect(status).not.toBe(0);
  });

  (hasGlibc ? test : test.skip)('a library loads when each thread has much room for static variables', () => {
    const env = { GLIBC_TUNABLES: 'glibc.rtld.optional_static_tls=2000000' };
    const source = `const print = load('print', ${given()}).func('int print_out(const char *)');
      print.async('later').then(() => console.log(capture(() => print('now')).stdout));`;
    expect(runScript(source, { env })).toMatchObject({ status: 0, stdout: 'laternow\n' });
  });

  test('a time zone in `env` applies, and is undone', () => {
    const { stdout } = runScript(
      `new Date().toString();
      const lib = load('state', ${given()});
      const hour = (env) => capture(() => lib.func('void print_hour(int)')(86400), { env }).stdout.trim();
      console.log(hour(), hour({ TZ: 'JST-9' }), hour());`,
      { env: { TZ: 'UTC0' } },
    );
    expect(stdout).toBe('0 9 0\n');
  });

  test('a callback from a thread that a synchronous call waits for names fn.async, which works', async () => {
    const c = open('state', PROTOTYPES, options);
    const progress = jest.fn();
    expect(() => c.run_job(progress)).toThrow(
      /run_job\(\) called its callback on another thread.*run_job\.async/,
    );
    expect(progress).not.toHaveBeenCalled();
    await c.run_job.async(progress);
    expect(progress.mock.calls).toEqual([[50]]);
  });

  test('a callback on the calling thread gets all its arguments', () => {
    const add = jest.fn((...values) => values.reduce((sum, value) => sum + value));
    expect(open('state', PROTOTYPES, options).sum_all(1, 2, 3, 4, 5, 6, 7, add)).toBe(28.5);
    expect(add.mock.calls).toEqual([[1, 2, 3, 4, 5, 6, 7, 0.5]]);
  });
});

onLinux('a rounding mode that is set through the C library holds for the others in process', () => {
  const { stdout } = runScript(`
    const divide = load('state').func('double divide(double)');
    loadLibrary('libm.so.6').func('int fesetround(int)')(${UPWARD});
    console.log(divide(3), 1 / Number('3'));`);
  expect(stdout).toBe('0.33333333333333337 0.3333333333333333\n');
});

onLinux('a rounding mode that plain koffi sets holds in a call, and after it', () => {
  const { stdout } = runScript(`
    const divide = load('state').func('double divide(double)');
    const libm = require('koffi').load('libm.so.6');
    const [set, get] = [libm.func('int fesetround(int)'), libm.func('int fegetround()')];
    const results = [divide(3)];
    set(${UPWARD});
    results.push(divide(3), divide(3), get());
    set(0);
    console.log(...results, divide(3));`);
  expect(stdout).toBe(
    `0.3333333333333333 0.33333333333333337 0.33333333333333337 ${UPWARD} 0.3333333333333333\n`,
  );
});

test('a timeout names fn.async if a registered callback may be what the call waits for', () => {
  const { lib, run_job } = open('state', PROTOTYPES, { isolated: true, timeout: 500 });
  const progress = lib.register(() => undefined, lib.pointer(lib.proto('void', ['int'])));
  expect(() => run_job(progress)).toThrow(/did not return.*registered callback, use `fn\.async`/);
});

// On Windows, a new thread inherits no mode.
(isWindows ? test.skip : withTraps)(
  'traps from before the first async call hold in async calls of an isolated library',
  async () => {
    const { divide } = open('state', PROTOTYPES, { isolated: true, env: { TRAP_AT_LOAD: '1' } });
    expect(await divide.async(4)).toBe(0.25);
    await expect(captureAsync(() => divide.async(0))).rejects.toMatchObject({ signal: 'SIGFPE' });
  },
);

// musl never unloads a library.
(isWindows || hasGlibc ? test : test.skip)(
  'the report names close() when that unloads the code of a running thread',
  () => {
    const { status, stderr } = runScript(`(async () => {
    const lib = load('state');
    capture(lib.func('void start_heartbeat()'));
    lib.close();
    setTimeout(() => undefined, 60_000);
  })();`);
    expect(stderr).toMatch(/close\(\) has unloaded \S*state\S*, and a thread of it/);
    expect(status).not.toBe(0);
  },
);

onPosix('a prompt for a password names waitFor when it has discarded the input, and that works', async () => {
  const { log_in } = open('state', ['void log_in()'], { isolated: true });
  const typedAhead = { terminal: true, stdin: 'sesame\n' };
  expect(messageOf(() => expect(log_in).toPrint(/got sesame/, typedAhead))).toMatch(
    /discards what was typed ahead.*waitFor/,
  );
  expect(log_in).toPrint('got sesame\n', { stdin: 'sesame\n' });
  const live = startCapture({ terminal: true, stdin: 'open' });
  const call = log_in.async();
  await live.waitFor('Password: ', { timeout: 60_000 });
  live.write('sesame\n');
  await call;
  expect(live.stop()).toPrint(/got sesame/);
});

onPosix('a prompt that turns to raw mode after its text gets each key alone', async () => {
  const { ask_for_key } = open('state', ['int ask_for_key()']);
  const live = startCapture({ terminal: true, stdin: 'open' });
  const keys = [];
  for (const key of 'abc') {
    const asking = ask_for_key.async();
    await live.waitFor('Key?', { timeout: 60_000 });
    live.write(key);
    keys.push(await asking);
  }
  live.stop();
  expect(keys).toEqual([97, 98, 99]);
});

onLinux.each([[['sesame\n']], [['a\n', 'bb\n']], [['123456789\n'.repeat(290)]]])(
  'what is typed ahead has arrived when the call begins (%#)',
  (writes) => {
    const { count_keys } = open('state', ['int count_keys()']);
    const count = () => {
      const live = startCapture({ terminal: true, stdin: 'open' });
      for (const text of writes) live.write(text);
      const keys = count_keys();
      live.stop();
      return keys;
    };
    expect(new Set(Array.from({ length: 200 }, count))).toEqual(new Set([writes.join('').length]));
  },
);

if (isLinux) {
  test("a wait on the developer's own terminal is named", async () => {
    // A process that leads a session gets the first terminal that it opens as its own.
    const child = project({
      'script.js': `require('node:fs').openSync(require('node:fs').readlinkSync('/proc/self/fd/0'), 'r+');
        capture(load('state').func('void log_in()'), { stdin: 'sesame\\n' });`,
    });
    const live = startCapture({ terminal: true, stdin: 'open' });
    const node = spawn(process.execPath, [child.resolve('script.js')], { stdio: 'inherit', detached: true });
    const waiting = live.waitFor(/log_in\(\).* has opened \/dev\/tty.*isolated: true/, { timeout: 60_000 });
    await expect(waiting).resolves.toContain('Password: ');
    live.write('typed\n');
    expect(await once(node, 'exit')).toEqual([0, null]);
    live.stop();
  });

  const closing = (name, calls) =>
    runScript(`(async () => {
      for (const round of [1, 2]) {
        const lib = load('${name}');
        console.log(capture(() => { ${calls} }).stdout.trim());
        lib.close();
        ${PAUSE}
        process.env.ANY = process.env.NONE ?? '';
      }
    })();`);

  describeWith('openmp', 'a library that uses OpenMP', () => {
    test('can be closed, and loaded again', () => {
      expect(closing('openmp', "lib.func('void print_total()')()")).toMatchObject({
        status: 0,
        stdout: '4950\n4950\n',
        stderr: '',
      });
    });
  });

  describeWith('cobol', 'a library in COBOL', () => {
    test('can be closed, and loaded again', () => {
      const calls = "lib.func('void cob_init(int, void *)')(0, null); lib.func('int hello()')()";
      expect(closing('cobol', calls)).toMatchObject({
        status: 0,
        stdout: 'hello from COBOL\n'.repeat(2),
        stderr: '',
      });
    });
  });

  describeWith('racy', 'a library that is built with ThreadSanitizer', () => {
    test('fails on a race, with its lines, and passes without one', () => {
      const c = open('racy', ['void race()', 'void take_turns()'], { isolated: true });
      expect(c.take_turns).toPrintNothing();
      expect(() => capture(c.race)).toThrow(/data race[^]*parallel\.c:6/);
      expect(c.take_turns).toPrintNothing();
      expect(c.lib.close()).toPrintNothing();
      expect(() => loadLibrary(fixture('racy'))).toThrow(/ThreadSanitizer.*isolated: true/);
    });
  });

  describeWith('leaky', 'a library that is built with LeakSanitizer', () => {
    test('has its own leaks reported at teardown, and none of Node', () => {
      const load = () => open('leaky', ['void leak()', 'void take_turns()'], { isolated: true });
      const [clean, leaky] = [load(), load()];
      expect(() => (clean.take_turns(), leaky.leak())).toPrintNothing();
      expect(clean.lib.close()).toPrintNothing();
      expect(leaky.lib.close).toThrow(/found leaks in .*leaky[^]*in leak .*parallel\.c/);
      expect(() => loadLibrary(fixture('leaky'))).toThrow(/LeakSanitizer.*isolated: true/);
    });
  });

  describeWith('nested', 'a library that needs an executable stack', () => {
    test('gets a message at load, once, whose remedy works', () => {
      const { stdout, stderr } = runScript(`
        try { load('nested'); load('nested'); } catch (error) { console.log(error.message); }
        load('nested', { isolated: true, env: { GLIBC_TUNABLES: 'glibc.rtld.execstack=2' } }).func('void print_nested(int)')(41);`);
      expect(stderr).toMatch(
        /^jest-native-console: libnested\.so asks for an executable stack.*isolated: true.*\n$/,
      );
      expect(stdout).toMatch(/42\n$/);
    });
  });
}
