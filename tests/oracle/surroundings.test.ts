import { spawnSync } from 'node:child_process';
import { capture, captureAsync, startCapture } from 'jest-native-console';
import { project, runScript, WITH_FORKS } from '../support/child';
import { isWine } from '../support/compilers';
import { MODES, onLinux, onPosix, open, openLikeC } from '../support/fixtures';

const isolated = { isolated: true };

describe.each(MODES)('%s', (_mode, options) => {
  const given = JSON.stringify(options);

  onLinux('a library may wait for all its children, beside an isolated one', () => {
    const source = `load('print', { isolated: true }); console.log(load('like-c', ${given}).func('int wait_for_all_children()')());`;
    expect(runScript(source, { timeout: 60_000, env: WITH_FORKS }).stdout).toBe('1\n');
  });
});

onPosix("an isolated library has a C program's signals", () => {
  const c = openLikeC(isolated, ['long write_to_closed_pipe()', 'void raise_user_signal()']);
  expect(c.write_to_closed_pipe).toCrash('SIGPIPE');
  expect(c.raise_user_signal).toCrash('SIGUSR1', '');
  const { run_command } = open('children', ['int run_command(str)'], isolated);
  expect(capture(() => run_command('yes | head -n 1'))).toMatchObject({ stdout: 'y\n', stderr: '' });
});

test('an isolated library sees the variables of the test process, and none of ours', () => {
  const { stdout } = runScript(
    `const show = () => ['NODE_OPTIONS', 'UV_THREADPOOL_SIZE', 'odd.name'].map((name) => capture(() => load('print', { isolated: true }).func('void print_variable(str)')(name)).stdout);
     console.log(show().join());`,
    { env: { NODE_OPTIONS: '--no-warnings', 'odd.name': 'kept' } },
  );
  expect(stdout).toBe('--no-warnings,(unset),kept\n');
});

test('twelve async calls run at once in a helper; in process, a wait names the four threads', async () => {
  const meetAll = ({ meet }, count, expected = count) =>
    Promise.all(Array.from({ length: count }, () => meet.async(expected)));
  expect(await captureAsync(() => meetAll(openLikeC(isolated), 12))).toPrint('met\n'.repeat(12));
  const [local, live] = [openLikeC(), startCapture()];
  const calls = meetAll(local, 5);
  await expect(live.waitFor('met', { timeout: 200 })).rejects.toThrow(/5 async calls.*UV_THREADPOOL_SIZE/);
  local.meet(0);
  await calls;
  live.stop();
});

describe('an unusual process', () => {
  const BOTH = `for (const isolated of [false, true]) {
    try { console.log(capture(load('crash', { isolated }).func('void survive()')).stdout.trim()); }
    catch (error) { console.log(error.message); }
  }`;

  test('whose preload cannot run in a thread captures', () => {
    const child = project({ 'preload.cjs': "process.chdir('.');", 'script.js': BOTH });
    expect(child.node(['script.js'], { env: { NODE_OPTIONS: '--require ./preload.cjs' } }).stdout).toBe(
      'alive\nalive\n',
    );
  });

  // Packages with native parts ask it which C library this is. Wine 8's dbghelp crashes on the stack of our thread.
  (isWine ? test.skip : test)('that asks for a diagnostic report gets one, in a capture or after it', () => {
    const source = `const ask = () => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100), process.report.getReport().header.processId === process.pid);
      console.log(capture(ask).value, ask());`;
    expect(runScript(source, { timeout: 60_000 }).stdout).toBe('true true\n');
  });

  onPosix('whose working directory has been removed says so, and works once it has another', () => {
    const { stdout } = runScript(`
      const [fs, home] = [require('node:fs'), process.cwd()];
      fs.mkdirSync('gone'), process.chdir('gone'), fs.rmdirSync('../gone');
      try { capture(() => {}); } catch (error) { console.log(error.message); }
      process.chdir(home);
      ${BOTH}`);
    expect(stdout).toMatch(/working directory has been removed.*\nalive\nalive\n$/);
  });

  onLinux('without a temporary folder captures, and names the cause where it needs one', () => {
    const source = `${BOTH} try { load('print').openOutput(); } catch (error) { console.log(error.message); }`;
    expect(runScript(source, { env: { TMPDIR: '/nonexistent' } }).stdout).toMatch(
      /^alive\nalive\n.*Set TMPDIR/,
    );
  });

  onLinux('that is not dumpable captures', () => {
    const hide = "require('koffi').load(null).func('int prctl(int, long)')(4, 0);";
    // Root may open anything, so it gives that up, unless nobody else can read the package.
    const asNobody = spawnSync('cat', [require.resolve('jest-native-console')], { uid: 65534 });
    const drop = asNobody.status === 0 ? 'process.setuid(65534);' : '';
    expect(runScript(`${drop} ${hide} ${BOTH}`).stdout).toBe('alive\nalive\n');
  });

  onLinux('has pipes of the usual size until one fills up', () => {
    const { stdout } = runScript(`
      const size = require('koffi').load(null).func('int fcntl(int, int)');
      const lines = load('print').func('void print_lines(int)');
      console.log([1, 100000].map((count) => capture(() => (lines(count), [size(1, 1032), size(2, 1032)]), { buffering: 'full' }).value).join());`);
    expect(stdout).toBe('65536,65536,1048576,65536\n');
  });
});
