import { spawn } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { loadLibrary, runProgram } from 'jest-native-console';
import { childEnvironment, project } from '../support/child';
import { fileNameOf, fixture, isWindows, onPosix, program, until } from '../support/fixtures';

const PRINT = "const print = load('print').func('int print_out(str)');\n";
// Vitest runs on POSIX only, which keeps the suite under Wine short.
const RUNNERS = isWindows ? ['jest'] : ['jest', 'vitest'];

describe.each(RUNNERS)('on %s', (runner) => {
  const isJest = runner === 'jest';
  const run = (child, args, options) => {
    const { status, stdout, stderr } = child[runner](args, options);
    return { status, text: stripVTControlCharacters(stdout + stderr) };
  };
  const retried = (body) =>
    isJest ? `jest.retryTimes(1); test('flaky', ${body});` : `test('flaky', { retry: 1 }, ${body});`;

  test('a library is found from the root when the runner starts elsewhere', () => {
    const child = project({
      'sub/a.test.js':
        "test('finds', () => expect(loadLibrary('./lib/print').func('int add(int, int)')(1, 2)).toBe(3));",
    });
    mkdirSync(child.resolve('lib'));
    copyFileSync(fixture(fileNameOf('print')), child.resolve(`lib/${fileNameOf('print')}`));
    child.write('sub/jest.config.json', JSON.stringify({ projects: [child.resolve('jest.config.json')] }));
    expect(run(child, isJest ? [] : ['--root', child.folder], { cwd: child.resolve('sub') })).toMatchObject({
      status: 0,
    });
  });

  test('a golden file that passes on the second try passes the run', () => {
    const child = project({
      'golden.txt': '2',
      'a.test.js': `${PRINT}let tries = 0; ${retried("() => expect(() => print(String(++tries))).toMatchOutputFile('golden.txt')")}`,
    });
    expect(run(child)).toMatchObject({ status: 0 });
  });

  test('a live capture is stopped with the test that failed, and one from a passing test goes on', () => {
    const source = `${PRINT}let [tries, shared] = [0];
      ${retried("() => { const live = startCapture(); if (++tries === 1) throw new Error('planned'); live.stop(); }")}
      test('starts', () => { shared = startCapture(); });
      test('stops', () => { print('late'); expect(shared.stop()).toPrint('late'); });`;
    expect(run(project({ 'a.test.js': source }))).toMatchObject({ status: 0 });
  });

  test('a concurrent test that hangs in captureAsync gives up its turn', () => {
    const source = `${PRINT}describe('group', () => {
        test.concurrent('hangs', () => captureAsync(() => new Promise(() => {})), 3000);
        test.concurrent('waits', async () => expect(await captureAsync(() => print('mine'))).toPrint('mine'), 30000);
      });
      test('later', async () => expect(await captureAsync(() => print('fine'))).toPrint('fine'), 30000);`;
    const { text } = run(project({ 'a.test.js': source }));
    expect(text).toMatch(/Tests:? +1 failed\W+2 passed/);
    expect(text).toContain('captureAsync had not finished');
  });

  test('stored text that agrees within the tolerance passes, and -u leaves it alone', () => {
    const source = `${PRINT}configure({ tolerance: 0.01 });
      test('solves', () => {
        const call = () => print(process.env.TEXT.replace(',', '\\n'));
        expect(call).toMatchOutputSnapshot('hint');
        expect(call).toMatchOutputFile('golden.txt');
      });`;
    const child = project({ 'a.test.js': source });
    const solve = (TEXT, args) => run(child, args, { env: { TEXT } });
    const stored = () => [
      child.read('golden.txt'),
      /\| .*\n\| .*/.exec(child.read('__snapshots__/a.test.js.snap'))[0],
    ];
    solve('1.0,2.0');
    expect(solve('1.001,2.001').status).toBe(0);
    expect(solve('1.001,2.5').text).toContain('2.5 is not 2.0: off by 5.0e-1');
    expect(solve('1.001,2.5', ['-u']).status).toBe(0);
    expect(stored()).toEqual(['1.0\n2.5', '| 1.0\n| 2.5']);
  });

  test('-u writes nothing in a test that is expected to fail', () => {
    const failing = isJest ? 'test.failing' : 'test.fails';
    const source = `${PRINT}${failing}('known', () => expect(() => print('wrong')).toMatchOutputFile('golden.txt'));
      ${failing}('also', () => expect(() => print('wrong')).toMatchInlineOutputSnapshot('(nothing printed)'));`;
    const child = project({ 'golden.txt': 'right', 'a.test.js': source });
    expect(run(child, ['-u'])).toMatchObject({ status: 0 });
    expect([child.read('golden.txt'), child.read('a.test.js').endsWith(source)]).toEqual(['right', true]);
  });

  test('-u keeps the snapshots of such a test, also of a concurrent one and after its failure', () => {
    const [failing, concurrent] = isJest
      ? ['test.failing', 'test.concurrent.failing']
      : ['test.fails', 'test.concurrent.fails'];
    const check = (text) => `expect(() => print(${text})).toMatchOutputSnapshot();`;
    const source = (one, other) => `${PRINT}
      ${one}('two', () => { ${check('process.env.TEXT')} ${check("'second'")} });
      ${other}('beside', async (${isJest ? '' : '{ expect }'}) => {
        await new Promise((resolve) => setTimeout(resolve, 50));
        ${check('process.env.TEXT')}
      });
      test.concurrent('another', async () => {});`;
    const child = project({ 'a.test.js': source('test', 'test.concurrent') });
    expect(run(child, ['-u'], { env: { TEXT: 'right' } })).toMatchObject({ status: 0 });
    const stored = child.read('__snapshots__/a.test.js.snap');
    child.write('a.test.js', source(failing, concurrent));
    expect(run(child, ['-u'], { env: { TEXT: 'wrong' } })).toMatchObject({ status: 0 });
    expect(child.read('__snapshots__/a.test.js.snap')).toBe(stored);
  });
});

if (RUNNERS.includes('vitest')) describeVitest();

function describeVitest() {
  const text = ({ stdout, stderr }) => stripVTControlCharacters(stderr + stdout);

  test.each([
    ['toMatchOutputSnapshot()', '__snapshots__/a.test.js.snap'],
    ['toMatchInlineOutputSnapshot()', 'a.test.js'],
    ['toMatchInlineOutputSnapshot({ merge: true })', 'a.test.js'],
    ["toMatchOutputFile('a.txt')", 'a.txt'],
  ])('on Vitest, %s is refused in CI, written, passed, failed and updated', (matcher, file) => {
    const child = project({
      'a.test.js': `${PRINT}test('prints', () => {\n  expect(() => print(process.env.VERSION + '\\n')).${matcher};\n});\n`,
    });
    const run = (VERSION, args = [], CI = undefined) => child.vitest(args, { env: { VERSION, CI } });
    const stored = () => (existsSync(child.resolve(file)) ? child.read(file) : '');
    expect(text(run('v1', [], 'true'))).toContain('Vitest writes none in CI');
    expect(stored()).not.toContain('v1');
    expect(text(run('v1'))).toMatch(/Snapshots +1 written/);
    expect(run('v1', [], 'true').status).toBe(0);
    expect(text(run('v2'))).toMatch(/- (?:\| )?v1\n *\+ (?:\| )?v2\n[^]*Snapshots +1 failed/);
    expect(text(run('v2', ['-u']))).toMatch(/Snapshots +1 updated/);
    expect([stored().includes('v2'), run('v2', [], 'true').status]).toEqual([true, 0]);
  });

  test('Vitest stores the same text as Jest', () => {
    const texts = (file) => {
      const exports = {};
      new Function('exports', readFileSync(require.resolve(`../matchers/${file}`), 'utf8'))(exports);
      return Object.values(exports).sort();
    };
    const inJest = texts('__snapshots__/snapshot-format.test.ts.snap');
    expect(inJest.length).toBeGreaterThan(3);
    expect(texts('__vitest__/snapshot-format.test.ts.txt')).toEqual(inJest);
  });

  test.each([['--pool=forks'], ['--pool=vmForks'], ['--no-isolate']])(
    'on Vitest with %s, files are apart and cleaned up',
    (flag) => {
      const source = `${PRINT}const isolated = load('print', { isolated: true }).func('int print_out(str)');
      afterAll(() => expect(() => isolated('open')).toPrint('open'));
      test('prints', () => { expect(() => print('a')).toPrint('a'); configure({ redact: [['a', 'b']] }); });
      test('forgets', () => { startCapture(); });`;
      const result = text(
        project({ 'a.test.js': source, 'b.test.js': source }).vitest([
          flag,
          '--maxWorkers=1',
          '--sequence.hooks=list',
        ]),
      );
      expect(result).toMatch(
        /A capture from the test 'forgets' was still open[^]*Test Files +2 failed[^]*Tests +4 passed/,
      );
    },
  );

  test.each(['threads', 'vmThreads'])("Vitest's %s are refused, in its own words", (pool) => {
    const child = project({ 'a.test.js': "test('captures', () => expect(() => {}).toPrintNothing());" });
    expect(text(child.vitest([`--pool=${pool}`]))).toContain("Set `pool` to 'forks'");
  });

  test('a crash in process is reported under Vitest', () => {
    const child = project({
      'a.test.js': "test('fatal', () => expect(load('crash').func('void call_abort()')).toPrint());",
    });
    const result = child.vitest();
    expect(text(result)).toMatch(/Test: fatal\nFile: .*a\.test\.js[^]*last words/);
    expect(result.status).toBe(1);
  });
}

test('with node:test, the functions work, and a crash and a failed teardown are reported', () => {
  const prelude = "const { test } = require('node:test');";
  const child = project({
    'good.js': `${prelude}${PRINT}test('prints', () => require('node:assert').equal(capture(() => print('a')).stdout, 'a'));`,
    'crash.js': `${prelude}test('fatal', () => { capture(load('crash').func('void call_abort()')); });`,
    'teardown.js': `${prelude}test('late', () => { load('like-c', { isolated: true }).func('void at_exit(str)')('abort'); });`,
  });
  const { stdout } = child.node(['--test', '--test-reporter=tap', 'good.js', 'crash.js', 'teardown.js']);
  expect(stdout).toMatch(/File: .*crash\.js[^]*last words/);
  expect(stdout).toMatch(/teardown of .*like-c/);
  expect(stdout).toMatch(/# pass 2\n# fail 2/);
});

test('a file: URL serves as a path', async () => {
  for (const url of [pathToFileURL(fixture('print')), pathToFileURL(fixture(fileNameOf('print'))).href])
    expect(loadLibrary(url).func('int add(int, int)')(1, 2)).toBe(3);
  expect(await runProgram(pathToFileURL(program), ['echo', 'x'])).toPrint('x\n');
});

test('--detectLeaks finds none in files that capture', () => {
  const source = `test('captures', async () => {
    for (const isolated of [false, true]) expect(() => load('print', { isolated }).func('int print_out(str)')('a')).toPrint('a');
    await captureAsync(() => {});
    for (const isolated of [false, true]) {
      const lib = load('values', { isolated });
      const step = lib.new('int (*)(int, const char *)', (value) => value);
      for (const each of [step[0], (value) => value]) lib.func('int apply(int (*)(int, const char *), int)')(each, 1);
    }
  });`;
  const { status, stderr } = project({ 'a.test.js': source, 'b.test.js': source }).jest([
    '--detectLeaks',
    '--runInBand',
  ]);
  expect({ status, stderr }).toMatchObject({ status: 0 });
});

onPosix("--watchAll runs again after a rebuild, with the manual's setting", async () => {
  const source = "test('loads', () => { loadLibrary('./print', { isolated: true }); });";
  const child = project(
    { 'a.test.js': source },
    { moduleFileExtensions: ['js', 'json', 'node', 'so', 'dll', 'dylib'], watchman: false },
  );
  const build = () => {
    copyFileSync(fixture(fileNameOf('print')), child.resolve('linking'));
    renameSync(child.resolve('linking'), child.resolve(fileNameOf('print')));
  };
  build();
  const jest = spawn(process.execPath, child.jestArguments(['--watchAll']), {
    cwd: child.folder,
    env: childEnvironment(),
  });
  let text = '';
  jest.stderr.on('data', (chunk) => (text += chunk));
  try {
    await until(() => text.includes('Ran all'));
    build();
    await until(() => text.split('Ran all').length > 2);
    expect(text).not.toContain('FAIL');
  } finally {
    jest.kill();
  }
});
