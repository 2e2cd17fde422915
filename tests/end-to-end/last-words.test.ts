import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { childEnvironment, project, runScript, WITH_FORKS } from '../support/child';
import {
  fixture,
  hasGlibc,
  isRunning,
  isWindows,
  onLinux,
  onPosix,
  program,
  until,
} from '../support/fixtures';

const dying = (prototype, argument = '') => `
  test('an earlier test', () => expect(() => load('print').func('int print_out(str)')('EARLIER'.toLowerCase() + ' text')).toPrint());
  test('the fatal test', () => expect(() => load('crash').func('${prototype}')(${argument})).toPrint());`;

function expectLastWords({ status, stderr }) {
  expect(stderr).toMatch(/Test: the fatal test\nFile: .*a\.test\.js[^]*last words[^]*isolated: true/);
  expect(stderr).not.toContain('earlier text');
  expect(status).not.toBe(0);
}

test.each([
  ['a null dereference', 'void dereference_null()', ''],
  ['a stack overflow', 'void overflow_stack()', ''],
  ['a failed assert', 'void fail_assertion()', ''],
  ['abort on another thread', 'void abort_on_thread()', ''],
  ['abort after more than a pipe holds', 'void print_much_then_abort(int)', '3000'],
  ['exit(0)', 'void call_exit(int)', '0'],
])('in process, %s fails the run and shows the output and the test', (_name, prototype, argument) => {
  expectLastWords(project({ 'a.test.js': dying(prototype, argument) }).jest());
});

test('so does exit(0) in a worker process', () => {
  const child = project({
    'a.test.js': dying('void call_exit(int)', '0'),
    'b.test.js': "test('other', () => {});",
  });
  expectLastWords(child.jest(['--maxWorkers=2']));
});

test('exit(0) outside any capture fails too', () => {
  const { status, stderr } = runScript("load('crash').func('void call_exit(int)')(0);");
  expect(stderr).toContain('isolated: true');
  expect(status).not.toBe(0);
});

onPosix('so does a crash in a listener for the exit', () => {
  const { status, stderr } = runScript(`const crash = load('crash').func('void dereference_null()');
    process.on('exit', () => crash());`);
  expect(stderr).toMatch(/the test process ended during a native call[^]*last words/);
  expect(status).not.toBe(0);
});

onPosix('so does exit(0) on a thread, while the test goes on', () => {
  const { status, stderr } = runScript(`const exit = load('crash').func('void exit_on_thread()');
    const live = startCapture();
    exit();
    while (!live.read().stderr);
    live.stop();
    for (;;);`);
  expect(stderr).toMatch(/jest-native-console: the test process ended.*exited/);
  expect(status).not.toBe(0);
});

onLinux('so does quick_exit(0)', () => {
  const { status, stderr } = runScript("load('crash').func('void quick_exit(int)')(0);");
  expect(stderr).toContain('isolated: true');
  expect(status).not.toBe(0);
});

(hasGlibc ? test : test.skip)(
  'the report of exit(0) is whole and in order, though the drain still runs',
  () => {
    const source = `const exit = load('slow-reads').func('void exit_while_counting()');
    setTimeout(() => capture(exit), 1000);`;
    const { stderr } = runScript(source, { env: { LD_PRELOAD: fixture('libslow-reads.so') } });
    expect(stderr).toContain('line 0');
    const lines = stderr.match(/line \d+$/gm);
    expect(lines).toEqual(lines.map((_line, index) => `line ${index}`));
  },
);

onPosix('_exit(0) keeps its status, as the manual says, but is reported', () => {
  const { status, stderr } = runScript(`
    const lib = load('crash');
    capture(() => { lib.func('void survive()')(); lib.func('void _exit(int)')(0); });`);
  expect(stderr).toMatch(/ended during a capture[^]*alive/);
  expect(status).toBe(0);
});

test("JavaScript's own exit keeps its status, and a capture that is open reports no crash", () => {
  expect(runScript('startCapture(); process.exit(0);')).toMatchObject({ status: 0, stderr: '' });
});

test('an isolated crash outside any capture is shown and thrown', () => {
  const { stdout } = runScript(`
    try { load('crash', { isolated: true }).func('void call_exit(int)')(4); }
    catch (error) { console.log(error.exitCode, JSON.stringify(error.output.stdout)); }`);
  expect(stdout).toBe('last words\n4 "last words\\n"\n');
});

test('an isolated crash between calls is reported by the next, which it does not count for', () => {
  const source = `test('late', async () => {
    const lib = load('crash', { isolated: true });
    const [pid, survive] = [lib.func('int process_id()')(), lib.func('void survive()')];
    lib.func('void abort_at_file(str)')('now');
    require('node:fs').writeFileSync('now', '');
    for (let isAlive = true; isAlive; ) {
      await new Promise((resolve) => setTimeout(resolve, 200));
      try { process.kill(pid, 0); } catch { isAlive = false; }
    }
    await new Promise((resolve) => setTimeout(resolve, 200));
    expect(() => expect(survive).toCrash()).toThrow(/since the previous call.*SIGABRT/);
    expect(survive).toPrint('alive\\n');
  }, 100000);`;
  expect(project({ 'a.test.js': source }).jest()).toMatchObject({ status: 0 });
});

test.each(['by itself', 'SIGKILL', ...(isWindows ? [] : ['SIGINT'])])(
  'nothing outlives a Jest that ends %s',
  async (ending) => {
    const child = project({
      'a.test.js': `test('starts things', async () => {
      const lib = load('crash', { isolated: true });
      const pids = [lib.func('int process_id()')()];
      lib.openOutput();
      if (${ending !== 'by itself'}) {
        await new Promise((resolve) => runProgram(${JSON.stringify(program)}, ['hang', '1'], {
          onLine: (line) => pids.push(Number(line)) === 3 && resolve(),
        }));
      }
      require('node:fs').writeFileSync('pids.partial', JSON.stringify(pids));
      require('node:fs').renameSync('pids.partial', 'pids');
      if (${ending !== 'by itself'}) lib.func('void loop_forever()')();
    }, 100000);`,
    });
    const temporary = child.resolve('temporary');
    mkdirSync(temporary);
    const env = childEnvironment({ TMPDIR: temporary, TEMP: temporary, TMP: temporary });
    const jest = spawn(process.execPath, child.jestArguments([]), {
      cwd: child.folder,
      env,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    // The pipe closes only when the sentinel, which holds it, is gone too.
    const closed = once(jest, 'close');
    jest.stderr.resume();
    await until(() => existsSync(child.resolve('pids')));
    if (ending !== 'by itself') jest.kill(ending);
    await closed;
    await until(() => !JSON.parse(child.read('pids')).some(isRunning));
    expect(readdirSync(temporary)).toEqual([]);
  },
);

test('an isolated crash after the last call fails the file', () => {
  const source = `test('late', async () => {
    const lib = load('crash', { isolated: true });
    const pid = lib.func('int process_id()')();
    lib.func('void abort_at_file(str)')('now');
    require('node:fs').writeFileSync('now', '');
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, 100));
      try { process.kill(pid, 0); } catch { return; }
    }
  }, 100000);`;
  expect(project({ 'a.test.js': source }).jest()).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/After its last call.*SIGABRT/),
  });
});

onLinux('captures and helpers go on if the sentinel and the template are killed', () => {
  const { stdout } = runScript(
    `
    capture(() => {});
    const { findOwnProcesses } = require(${JSON.stringify(require.resolve('../support/resources'))});
    const killAll = (count) => {
      while (findOwnProcesses().length < count);
      // A template's spare fork may end with it.
      for (const pid of findOwnProcesses()) try { process.kill(pid, 'SIGKILL'); } catch {}
      while (findOwnProcesses().length > 0);
    };
    load('print', { isolated: true }).close();
    killAll(2);
    console.log(capture(() => capture(load('crash', { isolated: true }).func('void survive()'))).value.stdout);`,
    { env: WITH_FORKS },
  );
  expect(stdout).toBe('alive\n\n');
});
