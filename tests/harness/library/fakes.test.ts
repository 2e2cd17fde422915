import { execFileSync } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import { capture, compile, loadLibrary } from 'jest-native-console';
import { project } from '../../support/child';
import { withFiles } from '../../support/compilers';
import {
  describeWith,
  fixture,
  hasGlibc,
  isLinux,
  isWindows,
  MODES,
  onLinux,
  onWindows,
  thrownBy,
  until,
} from '../../support/fixtures';

const DECLARATIONS = `
  void roll(void), roll_own(void), roll_through_variable(void), keep_source(void), stamp(void), crash(void);
  void save(const char *), fill(size_t), parse(const char *), roll_on_thread(void), join_late_roll(void);
  void fill_after(void (*)(void)), ask(void), erase(const char *);
  int roll_kept(void), errno_after_roll(void), last_error_after_roll(void), *start_late_roll(void);
  typedef struct { int quot, rem; } div_t;
  int rand(void);
  void *malloc(size_t), free(void *);
  FILE *fopen(const char *, const char *);`;
const TIME = isWindows ? 'int64_t _time64(int64_t *)' : 'time_t time(time_t *)';
const ENOSPC = 28;
const OTHER_THREAD = /called rand\(\) on another thread, and got the real function/;

const opened = [];
afterEach(() => opened.splice(0).forEach((lib) => lib.close()));

function load(path, options) {
  opened.push(loadLibrary(path, options));
  return opened.at(-1);
}

function open(options, path = fixture('fakes')) {
  const lib = load(path, options);
  return { lib, c: lib.declare(DECLARATIONS) };
}

const passOn = (lib, prototype, options) => {
  const spy = jest.fn((...args) => fake.original(...args));
  const fake = lib.fake(prototype, spy, options);
  return spy;
};

describe.each(MODES)('%s', (_mode, options) => {
  test('the library runs the fake until it is restored', () => {
    const { lib, c } = open(options);
    const rand = jest.fn(() => -4);
    const fake = lib.fake('rand', rand);
    lib.fake(TIME, () => 86400);
    expect(() => [c.roll(), c.roll_through_variable(), c.stamp()]).toPrint('-4\n-4\n86400\n');
    expect(fake.original()).toBeGreaterThanOrEqual(0);
    fake[Symbol.dispose]();
    fake.restore();
    expect(() => [c.roll(), c.roll_through_variable()]).toPrint(/^\d+\n\d+\n$/);
    expect(rand).toHaveBeenCalledTimes(2);
  });

  test('other libraries, and the test itself, get the real function', () => {
    const { lib } = open(options);
    lib.fake('rand', () => -4);
    const { other } = lib.compile('#include <stdlib.h>\nstatic int other(void) { return rand(); }');
    expect(other()).toBeGreaterThanOrEqual(0);
    if (isLinux) expect(lib.func('int rand(void)')()).toBeGreaterThanOrEqual(0);
  });

  test('the latest fake runs, and they may be restored in any order', () => {
    const { lib, c } = open(options);
    const [first, second, third] = [-1, -2, -3].map((value) => lib.fake('rand', () => value));
    expect(third.original()).toBeGreaterThanOrEqual(0);
    second.restore();
    expect(() => c.roll()).toPrint('-3\n');
    third.restore();
    expect(() => c.roll()).toPrint('-1\n');
    first.restore();
    expect(() => c.roll()).toPrint(/^\d/);
  });

  test('an address that the library has copied leads to the real function afterwards', () => {
    const { lib, c } = open(options);
    const fake = lib.fake('rand', () => -4);
    c.keep_source();
    expect(c.roll_kept()).toBe(-4);
    fake.restore();
    expect(c.roll_kept()).toBeGreaterThanOrEqual(0);
  });

  test('C sees the errno that the fake sets, that original left, or that it had', () => {
    const { lib, c } = open(options);
    const full = lib.fake('fopen', () => (lib.errno(ENOSPC), null));
    expect(() => c.save('log')).toPrintToStderr('log: No space left on device\n');
    full.restore();
    const fopen = passOn(lib, 'fopen');
    expect(() => c.save('missing')).toPrintToStderr('missing: No such file or directory\n');
    expect(fopen.mock.calls).toEqual([['missing', 'r']]);
    const untouched = c.errno_after_roll();
    lib.fake('rand', () => Number(thrownBy(() => execFileSync('no-such-program')) !== undefined));
    expect(c.errno_after_roll()).toBe(untouched);
    expect(() => lib.errno('28')).toThrow("lib.errno takes a whole number of 32 bits, not '28'.");
  });

  test.each([false, true])('fakes that hand all on change nothing (pointers: %s)', (pointers) => {
    const { lib, c } = open(options);
    const path = withFiles({ input: Buffer.from('14 pears\n7.5 caf\xe9\n', 'latin1') })('input');
    const plain = capture(() => c.parse(path));
    const spies = [
      'char *fgets(char *, int, FILE *)',
      'long strtol(const char *, char **, int)',
      `char *${isWindows ? '_' : ''}strdup(const char *)`,
      'div_t div(int, int)',
      'free',
      'fopen',
      ...(isWindows ? [] : ['double strtod(const char *, char **)']),
    ].map((prototype) => passOn(lib, prototype, { pointers }));
    expect(plain.stdout).toMatch(/^3 2 2 2 14.000 {2}pears\n1 3 1 3 7.500 .5 caf/);
    expect(capture(() => c.parse(path)).bytes).toEqual(plain.bytes);
    for (const spy of spies) expect(spy).toHaveBeenCalled();
  });

  test('with pointers, a fake fills a buffer', () => {
    const { lib, c } = open(options);
    const lines = ['9 lives\n'];
    const fgets = (line) => {
      if (lines.length === 0) return null;
      lib.encode(line, 'char[16]', lines.pop());
      return line;
    };
    lib.fake('char *fgets(char *, int, FILE *)', fgets, { pointers: true });
    expect(() => c.parse(__filename)).toPrint('2 1 1 1 9.000  lives\n');
  });

  test('a fake that throws fails the call, and the library gets the real result once', () => {
    const { lib, c } = open(options);
    const error = new RangeError('no');
    const fail = () => {
      throw error;
    };
    const [malloc, free] = [lib.fake('malloc', fail), jest.fn((address) => fail(fake.original(address)))];
    const fake = lib.fake('free', free);
    expect(thrownBy(() => capture(() => c.fill(8)))).toBe(error);
    expect(error.output).toPrint('x\n');
    expect(free).toHaveBeenCalledTimes(1);
    [malloc, fake].forEach((each) => each.restore());
    lib.fake('rand', jest.fn());
    expect(() => capture(() => c.roll())).toThrow(/The result of the fake of rand\(\) .*undefined/);
    expect(() => c.fill(8)).toPrint('x\n');
  });

  test('a fake still runs after a callback has thrown, whose error fails the call', () => {
    const { lib, c } = open(options);
    const error = new RangeError('first');
    const callback = lib.register(() => {
      throw error;
    }, 'void (*)(void)');
    passOn(lib, 'malloc');
    lib.fake('free', () => {
      throw new Error('second');
    });
    expect(thrownBy(() => capture(() => c.fill_after(callback)))).toBe(error);
    expect(error.output).toPrint('x\n');
  });

  test('another thread gets the real function, and the call says so', async () => {
    const { lib, c } = open(options);
    const rand = jest.fn(() => 4);
    const fake = lib.fake('rand', rand);
    expect(() => c.roll_on_thread()).toThrow(OTHER_THREAD);
    await expect(c.errno_after_roll.async()).rejects.toThrow(OTHER_THREAD);
    expect(() => c.roll()).toPrint('4\n');
    const flag = c.start_late_roll();
    lib.encode(flag, 'int', 1);
    await until(() => lib.decode(flag, 'int') === 0);
    expect(() => fake.restore()).toThrow(OTHER_THREAD);
    c.join_late_roll();
    expect(rand).toHaveBeenCalledTimes(1);
  });

  test.each([
    ['int printf(const char *, ...)', 'It is variadic'],
    ['void exit(int)', 'It never returns'],
    ['_Noreturn void give_up(void)', 'It never returns'],
    ['void give_up(void) __attribute__((__noreturn__))', 'It never returns'],
    ['int setjmp(void *)', 'It returns twice'],
    ['puts', 'It is not declared. Give its prototype'],
    ['int (*)(void)', 'It names no function'],
    ['int own_number(void)', 'does not import it. It has that function inside'],
    ['int system(const char *)', 'does not import it. The function may be static or inlined, the C runtime'],
    ['int rnd(void)', "It imports 'rand'"],
  ])('%s is refused', (subject, reason) => {
    const { lib, c } = open(options);
    const error = thrownBy(() => lib.fake(subject, () => 0));
    expect([error.name, error.message]).toEqual(['TypeError', expect.stringContaining(reason)]);
    expect(() => c.roll_own()).toPrint('7\n');
  });

  onLinux('a hardened build is faked too', () => {
    const flags = ['-O2', '-fno-plt', '-Wl,-z,now,-z,relro', 'fixtures/fakes.c'];
    const { lib, c } = open(options, compile('', { flags }));
    lib.fake('rand', () => -4);
    expect(() => [c.roll(), c.roll_through_variable()]).toPrint('-4\n-4\n');
  });

  onWindows('a message box is answered, and a function of Win32 fails', () => {
    const { lib, c } = open(options);
    const box = jest.fn(() => 6);
    lib.fake('int MessageBoxW(HWND, LPCWSTR, LPCWSTR, UINT)', box);
    expect(() => c.ask()).toPrint('yes\n');
    expect(box).toHaveBeenCalledWith(null, 'Löschen?', 'Engine', 4);
    passOn(lib, 'BOOL DeleteFileA(LPCSTR)');
    expect(() => c.erase('missing')).toPrint('error 2\n');
    lib.fake('BOOL DeleteFileA(LPCSTR)', () => (lib.lastError(32), 0));
    expect(() => c.erase('missing')).toPrint('error 32\n');
    lib.fake('rand', () => Number(thrownBy(() => execFileSync('no-such-program')) !== undefined));
    expect(c.last_error_after_roll()).toBe(77);
    expect(() => lib.fake('int MessageBox(void)', box)).toThrow("Give the prototype of 'MessageBoxW'");
    expect(() => lib.fake('time_t time(time_t *)', box)).toThrow("Give the prototype of '_time64'");
  });

  onWindows("ggml, built by Microsoft's compiler, runs a fake of the UCRT", () => {
    const lib = loadLibrary(fixture('published/llama/ggml-base.dll'), options);
    const wfopen = jest.fn(() => (lib.errno(ENOSPC), null));
    const fake = lib.fake('FILE *_wfopen(const wchar_t *, const wchar_t *)', wfopen);
    expect(lib.func('void *ggml_fopen(const char *, const char *)')('mödel', 'rb')).toBeNull();
    expect(lib.errno()).toBe(ENOSPC);
    expect(wfopen.mock.calls).toEqual([['mödel', 'rb']]);
    fake.restore();
  });

  if (isLinux)
    describeWith('headers', 'published libraries', () => {
      test('zlib without memory', () => {
        const lib = load('libz.so.1', options);
        const z = lib.include('zlib.h');
        lib.include('stdlib.h');
        const compress = () => z.compress(Buffer.alloc(64), [64], Buffer.from('aaaa'), 4);
        const fake = lib.fake('malloc', () => null);
        expect(compress()).toBe(z.Z_MEM_ERROR);
        fake.restore();
        expect(compress()).toBe(z.Z_OK);
      });

      test('cJSON, which keeps malloc in a variable, frees all that it has got', () => {
        const lib = load('libcjson.so.1', options);
        const c = lib.include('cjson/cJSON.h');
        const [malloc, free] = ['void *malloc(size_t)', 'void free(void *)'].map((each) => passOn(lib, each));
        c.cJSON_Delete(c.cJSON_Parse('{"a": [1, 2]}'));
        // Four nodes and a key, at least.
        expect(malloc.mock.calls.length).toBeGreaterThanOrEqual(5);
        expect(free.mock.calls.flat().sort()).toEqual(malloc.mock.results.map(({ value }) => value).sort());
      });
    });
});

if (hasGlibc)
  test('the refusal names what a header has made of the call', () => {
    const source = `#include <stdio.h>\n#include <unistd.h>
      long take(size_t size) { char text[8]; return read(0, text, size) + (fopen("a", "r") != 0); }`;
    const lib = load(compile(source, { flags: ['-O2', '-D_FORTIFY_SOURCE=2', '-D_FILE_OFFSET_BITS=64'] }));
    expect(() => lib.fake('ssize_t read(int, void *, size_t)', () => 0)).toThrow("'__read_chk'");
    expect(() => lib.fake('FILE *fopen(char *, char *)', () => null)).toThrow("'fopen64'");
  });

test('a fake outlasts a crash, also one in original', () => {
  const { lib, c } = open({ isolated: true });
  lib.fake('rand', () => -4);
  lib.fake(TIME, () => 1).restore();
  expect(() => c.crash()).toCrash();
  expect(() => [c.roll(), c.stamp()]).toPrint(/^-4\n\d\d+\n$/);
  const fake = lib.fake('char *fgets(char *, int, FILE *)', (_line, size, file) =>
    fake.original(0x10000n, size, file),
  );
  expect(() => c.parse(__filename)).toCrash();
  expect(() => c.roll()).toPrint('-4\n');
});

test('a fake ends with close, while the library stays in the process', () => {
  const { c } = open();
  const other = loadLibrary(fixture('fakes'));
  other.fake('int rand(void)', () => -4);
  expect(() => c.roll()).toPrint('-4\n');
  other.close();
  expect(() => c.roll()).toPrint(/^\d/);
});

test('errno cannot be set for another thread', async () => {
  const lib = load(isWindows ? 'msvcrt.dll' : 'libc.so.6');
  const qsort = lib.func('void qsort(int *, size_t, size_t, int (*)(void *, void *))');
  await expect(qsort.async([2, 1], 2, 4, () => lib.errno(1))).rejects.toThrow('cannot reach the thread');
});

onLinux('a driver gets the functions that nobody defines as its error says', () => {
  const flags = ['-Wl,-z,undefs'];
  const driver = compile('int hal_read(void); int report(void) { return hal_read(); }', { flags });
  const stubs = compile('int hal_read(void) { return 42; }');
  expect(() => loadLibrary(driver, { isolated: true })).toThrow(
    '{ isolated: true, env: { LD_PRELOAD: thatFile } }',
  );
  const lib = load(driver, { isolated: true, env: { LD_PRELOAD: stubs } });
  const report = lib.func('int report(void)');
  expect(report()).toBe(42);
  lib.fake('int hal_read(void)', () => 5);
  expect(report()).toBe(5);
});

test.each(isWindows ? ['jest'] : ['jest', 'vitest'])('on %s, no fake outlives its file', (runner) => {
  const file = `
    const lib = load('fakes'), roll = lib.func('void roll(void)'), mocks = typeof vi === 'object' ? vi : jest;
    test('is real at first', () => {
      expect(() => roll()).toPrint(/^\\d/);
      const rand = mocks.fn(() => -4);
      lib.fake('int rand(void)', rand);
      expect(() => roll()).toPrint('-4\\n');
      expect(rand).toHaveBeenCalledTimes(1);
    });`;
  const args = runner === 'jest' ? ['-i'] : ['--no-isolate', '--maxWorkers=1'];
  const { status, stdout, stderr } = project({ 'a.test.js': file, 'b.test.js': file })[runner](args);
  expect({ status, text: stdout + stderr }).toEqual({ status: 0, text: expect.stringContaining('2 passed') });
});

test.each(isWindows ? ['jest'] : ['jest', 'vitest'])(
  'on %s, a failed test leaves no fake, and close hides no thread',
  (runner) => {
    const file = `
    const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));
    describe.each([false, true])('isolated: %s', (isolated) => {
      const lib = load('fakes', { isolated }), roll = lib.func('void roll(void)');
      const fake = (value) => lib.fake('int rand(void)', () => value);
      let resume, late;
      beforeAll(() => void fake(1));
      test('passes', () => void fake(2));
      test('fails', () => { fake(3); throw new Error('planned'); });
      test('times out', () => (fake(4), (late = new Promise((resolve) => (resume = resolve)).then(() => fake(5)))), 50);
      test('has the fake of the test that passed', async () => {
        resume();
        await late.catch(() => {});
        expect(() => roll()).toPrint('2\\n');
      });
    });
    test('closes', async () => {
      const lib = load('fakes', { isolated: true });
      lib.fake('int rand(void)', () => 6);
      const flag = lib.func('int *start_late_roll(void)')();
      lib.encode(flag, 'int', 1);
      while (lib.decode(flag, 'int')) await sleep(5);
      lib.close();
    });`;
    const { stdout, stderr } = project({ 'a.test.js': file })[runner]([]);
    expect(stripVTControlCharacters(stdout + stderr)).toMatch(/Tests:? +5 failed\W+4 passed/);
    expect(stdout + stderr).toMatch(OTHER_THREAD);
  },
);
