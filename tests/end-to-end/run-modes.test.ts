import { closeSync, openSync } from 'node:fs';
import { runProgram } from 'jest-native-console';
import { childEnvironment, project } from '../support/child';
import { fileNameOf, fixture, program } from '../support/fixtures';

const SOURCE = `
  const koffi = require('koffi');
  const lib = load('print');
  const [print, later] = [lib.func('int print_out(str)'), lib.func('void print_later(int, str)')];
  koffi.struct('point', { [require('node:path').basename(__filename, '.test.js')]: 'int' });
  lib.proto('void Callback()');
  const around = lib.func('void print_around(Callback *)');
  const isolated = load('print', { isolated: true }).func('int print_out(str)');
  afterAll(() => expect(() => isolated('still open')).toPrint('still open'));

  test('sync', () => {
    const log = () => { console.log('LOG'.toLowerCase()); process.stdout.write('OUT\\n'.toLowerCase()); process.stderr.write('ERR\\n'.toLowerCase()); };
    expect(capture(() => around(log))).toMatchObject({ stdout: 'before\\nafter\\n', stderr: '' });
  });
  test('async, while the reporter ticks', async () => {
    const output = await captureAsync(() => { process.stdout.write('~'.repeat(300000) + '\\n'); return later.async(1200, 'late'); });
    expect(output).toMatchObject({ stdout: 'late', stderr: '' });
  });
  test('errors', () => expect(() => lib.func('void nope()')).toThrow(Error));
  test('program', async () => expect(await runProgram(${JSON.stringify(program)}, ['echo', 'x'])).toPrint('x\\n'));
`;
const child = project({ 'a.test.js': SOURCE, 'b.test.js': SOURCE });

function expectWholeReport(text) {
  expect(text).toMatch(/Tests: +8 passed, 8 total/);
  // One worker's word may land amid the other's tildes.
  for (const word of ['log', 'out', 'err'])
    expect(text.match(new RegExp(`(?<![\\w.])${word}\\s*$`, 'gm'))).toHaveLength(2);
  expect(text.match(/~/g).length).toBeGreaterThanOrEqual(600_000);
  expect(text).not.toMatch(/open handle|did not exit|failed to exit|Warning/);
}

test.each([
  ['--runInBand'],
  ['--maxWorkers=2', '--no-cache'],
  ['--runInBand', '--verbose'],
  ['--detectOpenHandles'],
])('on a pipe, with %s (case %#)', (...args) => {
  const { status, stdout, stderr } = child.jest(args);
  expectWholeReport(stdout + stderr);
  expect(status).toBe(0);
});

test('on a file', () => {
  const file = openSync(child.resolve('report'), 'w');
  const { status } = child.jest(['--runInBand', '--verbose'], { stdio: ['ignore', file, file] });
  closeSync(file);
  expectWholeReport(child.read('report'));
  expect(status).toBe(0);
});

test('on a terminal', async () => {
  const options = { cwd: child.folder, env: childEnvironment(), terminal: { columns: 200 } };
  const result = await runProgram(
    process.execPath,
    child.jestArguments(['--runInBand', '--verbose']),
    options,
  );
  expect(result).toPrint(/Tests: +8 passed, 8 total/);
  expect(result).toExitWith(0);
});

test('worker threads are refused, with the remedy', () => {
  const source = "test('captures', () => expect(() => {}).toPrintNothing());";
  const threaded = project({ 'a.test.js': source, 'b.test.js': source }, { workerThreads: true });
  expect(threaded.jest(['--maxWorkers=2'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Turn off `workerThreads`'),
  });
});

test('injectGlobals: false, automock and resetModules change nothing', () => {
  const source = `
    const { expect, jest: mocks, test } = require('@jest/globals');
    mocks.mock('node:fs');
    test('mocks', () => expect(mocks.isMockFunction(require('saxes').SaxesParser)).toBe(true));
    test('captures', () => expect(() => load('print').func('int print_out(str)')('a')).toPrint('a'));`;
  expect(
    project({ 'a.test.js': source }, { injectGlobals: false, automock: true, resetModules: true }).jest()
      .status,
  ).toBe(0);
});

test('a file that captures nothing loads nothing native', () => {
  const source = `test('plain', () => {
    const { cache } = require('node:vm').runInThisContext('process').getBuiltinModule('node:module').createRequire(__filename);
    expect(Object.keys(cache).filter((file) => /koffi\\.node|xterm|iconv-lite/.test(file))).toEqual([]);
  });`;
  expect(project({ 'a.test.js': source }).jest().status).toBe(0);
});

test('descriptors and threads stay flat over 200 files in one process', () => {
  const source = `
    const { countResources } = require(${JSON.stringify(require.resolve('../support/resources'))});
    const fs = require('node:fs');
    require('koffi').opaque('Mine');
    const lib = loadLibrary(${JSON.stringify(fixture(fileNameOf('print')))});
    lib.opaque('Ours');
    test('captures', () => {
      expect(() => lib.func('int print_out(str)')('a')).toPrint('a');
      fs.appendFileSync('files', '.');
      if ([20, 200].includes(fs.statSync('files').size)) fs.appendFileSync('counts', JSON.stringify(countResources()) + '\\n');
    });`;
  const many = project(
    Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`f${index}.test.js`, source])),
  );
  expect(many.jest(['--runInBand']).stderr).toMatch(/Tests: +200 passed/);
  const [early, last] = many.read('counts').trim().split('\n').map(JSON.parse);
  expect(last.threads).toBeLessThanOrEqual(early.threads);
  expect(last.handles).toBeLessThanOrEqual(early.handles + 3);
});

test('what a file leaves open is ended and reported, and the next test and file work', () => {
  const next = "test('next', async () => expect(await captureAsync(() => print('fine'))).toPrint('fine'));";
  const prelude = "const print = load('print').func('int print_out(str)');";
  const leaky = project({
    'a.test.js': `${prelude}
      test('hangs', () => captureAsync(() => { print('STUCK'.toLowerCase()); return new Promise(() => {}); }), 3000);
      ${next}
      test('forgets', () => { startCapture(); print('FORGOTTEN'.toLowerCase()); });`,
    'b.test.js': prelude + next,
  });
  const { status, stderr } = leaky.jest(['--runInBand']);
  expect(stderr).toMatch(/captureAsync had not finished[^]*stuck/);
  expect(stderr).toMatch(/A capture from the test 'forgets' was still open[^]*forgotten/);
  expect(stderr).toMatch(/Tests: +1 failed, 3 passed/);
  expect(status).toBe(1);
});
