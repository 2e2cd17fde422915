import { stripVTControlCharacters } from 'node:util';
import { project } from '../support/child';
import { isLinux, isWindows, onPosix, program } from '../support/fixtures';

// With SLOW set, the first attempt of a test hangs after `one`, and times out.
const PRELUDE = `const print = load('print').func('int print_out(str)');
const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const program = (...args) => runProgram(${JSON.stringify(program)}, args);
const LIMIT = process.env.SLOW ? 3000 : 100000;
let tries = 0;
const hangs = () => Boolean(process.env.SLOW) && tries++ === 0;
`;
const SUBJECTS = {
  'a program': "(hangs() ? program('prompt', 'never') : program('echo', 'one'))",
  'a live capture': `(async () => {
    const live = startCapture();
    print('one\\n');
    if (hangs()) await live.waitFor('two', { timeout: 100000 }).catch(() => {});
    print('two\\n');
    return live.stop();
  })()`,
  'a call in process': `(async () => {
    const isLate = hangs();
    await load('print').func('void print_later(int, str)').async(isLate ? LIMIT + 300 : 1, '');
    return capture(() => print(isLate ? 'late\\n' : 'one\\n'));
  })()`,
  'a capture that is read after the end': `(async () => {
    const live = startCapture();
    print('one\\n');
    if (hangs()) await wait(LIMIT + 300);
    else print('two\\n');
    return live.stop();
  })()`,
};
const C_LIBRARY = isWindows ? 'msvcrt.dll' : isLinux ? 'libc.so.6' : 'libSystem.B.dylib';
const INNOCENT = "test('innocent', () => wait(1000));";

describe.each(isWindows ? ['jest'] : ['jest', 'vitest'])('on %s', (runner) => {
  const isJest = runner === 'jest';
  const run = (child, args = [], env = {}) => {
    const { status, stdout, stderr } = child[runner](args, { env });
    return { status, text: stripVTControlCharacters(stdout + stderr) };
  };
  const child = (source) => project({ 'a.test.js': PRELUDE + source });
  const retried = (body) =>
    isJest
      ? `jest.retryTimes(1); test('flaky', ${body}, LIMIT);`
      : `test('flaky', { retry: 1, timeout: LIMIT }, ${body});`;
  const expectOneFailure = (text) => {
    expect(text).toMatch(/Tests:? +1 failed\W+1 passed/);
    expect(text).not.toMatch(/Unhandled|suite failed/);
  };

  test.each(Object.entries(SUBJECTS))(
    'a test that times out in %s stores nothing, and fails alone',
    (_, subject) => {
      const slow = child(`test('slow', async () => {
      const output = await ${subject};
      expect(output).toMatchOutputFile('golden.txt');
      expect(output).toMatchOutputSnapshot();
    }, LIMIT); ${INNOCENT}`);
      const stored = () => [slow.read('golden.txt'), slow.read('__snapshots__/a.test.js.snap')];
      expect(run(slow, ['-u'])).toMatchObject({ status: 0 });
      const before = stored();
      expectOneFailure(run(slow, ['-u'], { SLOW: '1' }).text);
      expect(stored()).toEqual(before);
    },
  );

  test('the retry of a test that timed out passes', () => {
    const flaky = child(
      retried(`async () => expect(await ${SUBJECTS['a program']}).toMatchOutputSnapshot()`),
    );
    expect(run(flaky, ['-u'])).toMatchObject({ status: 0 });
    expect(run(flaky, [], { SLOW: '1' })).toMatchObject({ status: 0 });
  });

  test('an attempt that goes on after its timeout stores nothing during the retry', () => {
    const flaky = child(
      retried(`async () => {
        const isLate = hangs();
        await wait(isLate ? LIMIT + 300 : 1000);
        expect(() => print(isLate ? 'late' : 'good')).toMatchOutputSnapshot();
      }`),
    );
    expect(run(flaky, ['-u'], { SLOW: '1' })).toMatchObject({ status: 0 });
    expect(flaky.read('__snapshots__/a.test.js.snap')).not.toContain('late');
  });

  test('a test that goes on after its timeout neither takes output from the next nor adds to it', () => {
    const source = `const apart = load('print', { isolated: true }).func('int print_out(str)');
      test('slow', async () => {
        await wait(600);
        for (const late of [() => print('late'), () => apart('late')]) try { late(); } catch {}
        startCapture();
      }, 100);
      test('next', async () => {
        const live = startCapture();
        await wait(1000);
        print('mine');
        expect(live.stop()).toPrint('mine');
      });`;
    expectOneFailure(run(child(source)).text);
  });

  test.each([
    ['a new golden file', undefined],
    ['an updated one', 'old\n'],
  ])('a retry takes back %s', (_, stored) => {
    const flaky = child(
      retried(`() => {
        if (tries++ > 0) expect(require('fs').existsSync('golden.txt')).toBe(${stored !== undefined});
        expect(() => print(tries > 1 ? 'old\\n' : 'ERROR\\n')).toMatchOutputFile('golden.txt');
        expect(tries).toBe(2);
      }`),
    );
    if (stored) flaky.write('golden.txt', stored);
    expect(run(flaky, stored ? ['-u'] : [])).toMatchObject({ status: 0 });
    expect(flaky.read('golden.txt')).toBe('old\n');
  });

  const ISOLATED = `const lib = load('print', { isolated: true, timeout: 4000 });
    const later = lib.func('void print_later(int, str)');`;

  test('an isolated call ends with the test that it outlived', () => {
    const source = `${ISOLATED}
      test('hangs', () => later.async(600000, ''), 2000);
      test('innocent', async () => {
        for (let round = 0; round < 4; round++)
          expect(await captureAsync(() => later.async(1000, 'fine'))).toPrint('fine');
      });`;
    const { text } = run(child(source));
    expectOneFailure(text);
    expect(text).toMatch(/print_later\(\) had not returned when its test ended.*starts fresh/);
  });

  test("a call that hangs beside another test's does not end that one", () => {
    const source = `${ISOLATED}
      test.concurrent('hangs', () => later.async(600000, ''), 500);
      test.concurrent('innocent', async () => { await later.async(2500, ''); await later.async(2500, ''); });`;
    expectOneFailure(run(child(source)).text);
  });

  test("a call that waited for a failed test's input returns, and its library keeps its state", () => {
    const source = `const lib = load('input', { isolated: true });
      const kept = lib.alloc('int', 1);
      lib.encode(kept, 'int', 7);
      test('fails', async () => {
        const live = startCapture({ stdin: 'open' });
        void lib.func('int ask_and_greet()').async();
        await live.waitFor('Your name', { timeout: 60000 });
        throw new Error('planned');
      });
      test('innocent', () => expect(lib.decode(kept, 'int')).toBe(7));`;
    const { text } = run(child(source));
    expectOneFailure(text);
    expect(text).not.toContain('had not returned');
  });

  test("a callback that a failed test has registered does not make later callbacks that test's", () => {
    const source = `${ISOLATED}
      const libc = loadLibrary('${C_LIBRARY}', { isolated: true });
      libc.proto('int compare(void *, void *)');
      const sort = libc.func('void qsort(void *, size_t, size_t, compare *)');
      test('fails', () => {
        libc.register(() => 0, 'compare *');
        throw new Error('planned');
      });
      test('innocent', async () => {
        const calls = [];
        await sort.async(Buffer.alloc(2), 2, 1, () => (calls.push(later.async(1, '')), 0));
        expect(await Promise.all(calls)).not.toHaveLength(0);
      }, 60000);`;
    expectOneFailure(run(child(source)).text);
  });

  test('concurrent tests with one title have their own captures', () => {
    const source = `const later = load('print').func('void print_later(int, str)');
      test.concurrent.each(['a', 'b', 'c'])('prints its word', async (word) => {
        expect(await captureAsync(() => later.async(20, word))).toPrint(word);
      });`;
    expect(run(child(source)).text).toMatch(/Tests:? +3 passed/);
  });

  test('fake timers stop no call and no timeout', () => {
    const source = `${ISOLATED}
      ${isJest ? 'jest' : 'vi'}.useFakeTimers();
      test('calls', () => later.async(1, ''), 60000);
      test('runs', () => expect(runProgram(${JSON.stringify(program)}, ['hang'], { timeout: 200 })).rejects.toThrow('200 ms'), 60000);
      test('waits', async () => {
        const live = startCapture();
        await expect(live.waitFor('never', { timeout: 100 })).rejects.toThrow('100 ms');
        live.stop();
      }, 60000);`;
    expect(run(child(source)).text).toMatch(/Tests:? +3 passed/);
  });
});

onPosix('fake timers from an earlier set-up file of Vitest stop no call', () => {
  const child = project({
    'fake.mjs': 'vi.useFakeTimers();',
    'a.test.js': `test('calls', () => load('print', { isolated: true }).func('void print_later(int, str)').async(50, ''), 30000);`,
  });
  child.write(
    'vitest.config.mjs',
    child.read('vitest.config.mjs').replace('"setupFiles":[', '$&"./fake.mjs",'),
  );
  expect(child.vitest()).toMatchObject({ status: 0 });
});

test('an exit that has to wait for a call in process names it', () => {
  const source =
    "test('hangs', () => load('print').func('void print_later(int, str)').async(8000, ''), 100);";
  const { status, stderr } = project({ 'a.test.js': source }).jest(['--forceExit']);
  expect(status).toBe(1);
  expect(stderr).toMatch(/print_later\.async\(\) has not returned.*isolated: true/);
});
