import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { capture, captureAsync, runProgram, startCapture } from 'jest-native-console';
import { project, runScript } from '../support/child';
import {
  fileNameOf,
  fixture,
  isWindows,
  MODES,
  onLinux,
  onPosix,
  onWindows,
  open,
  openPrint,
  program,
  scratchFolder,
} from '../support/fixtures';

const PROTOTYPES = [
  'int use_stack(int)',
  'int open_missing_file()',
  'void explain()',
  'void at_exit(str)',
  'void meet(int)',
];
const openLikeC = (options, more = []) => open('like-c', [...PROTOTYPES, ...more], options);
const isolated = { isolated: true };

describe.each(MODES)('%s', (_mode, options) => {
  const c = openLikeC(options);
  const given = JSON.stringify(options);

  test('a copy of stderr from an uncaptured call is captured, and otherwise shown in order', () => {
    const { stderr } = runScript(`
      const lib = load('like-c', ${given});
      const log = lib.func('void log_to_kept(str)');
      lib.func('void keep_stderr()')();
      log('one ');
      process.stderr.write('two ');
      setTimeout(() => {
        const output = capture(() => log('four'));
        log('three ');
        process.stderr.write(output.stderr);
      });`);
    expect(stderr).toBe('one two three four');
  });

  test('a call has about 8 MiB of stack, sync or async', async () => {
    expect(c.use_stack(7168)).toBe(7168);
    expect(await c.use_stack.async(7168)).toBe(7168);
  });

  test('a callback from deep in the stack may call the library again', () => {
    c.lib.proto('int Callback()');
    const outer = c.lib.func('int use_stack_and_call(Callback *)');
    expect(outer(() => outer(() => c.use_stack(1024)))).toBe(1026);
  });

  test('errno lasts from call to call, and can be read', async () => {
    capture(c.open_missing_file, { stdin: 'x' });
    expect(c.lib.errno()).toBe(2);
    expect(c.lib.lastError()).toBe(isWindows ? 3 : c.lib.errno());
    expect(c.explain).toPrintToStderr('open: No such file or directory\n');
    await c.open_missing_file.async();
    if (isWindows) expect(c.lib.errno).toThrow('after an async call');
    else expect(c.lib.errno()).toBe(2);
  });

  test("one library's quiet switch holds for it, and for no other", () => {
    const { stdout, status } = runScript(`
      const [quiet, other] = [load('iostreams', ${given}), load('steps', ${given})];
      const [whisper, speak] = [quiet.func('void print_cout(str)'), other.func('void step(int, int)')];
      capture(quiet.func('void go_fast_and_quiet()'));
      const both = () => [whisper('x'), speak(5, 1), whisper('y'), speak(6, 2)];
      console.log(JSON.stringify([capture(both, { merge: true }).stdout, capture(both, { merge: true, buffering: 'full' }).stdout]));`);
    expect({ status, stdout }).toEqual({
      status: 0,
      stdout: '["cout 1\\ncerr 2\\n","cout 1\\ncerr 2\\n"]\n',
    });
  });

  test('`flush` may be a function that calls the library', () => {
    let calls = 0;
    const flush = () => (calls++, held.flush_held());
    const held = open('private-buffer', ['void hold(str)', 'void flush_held()'], { ...options, flush });
    expect(() => undefined).toPrintNothing();
    expect(calls).toBe(0);
    for (const text of ['one', 'two']) expect(() => held.hold(text)).toPrint(text);
    held.lib.close();
  });

  test('an error in that function fails the capture, and leaves the next one working', () => {
    const { lib, add } = openPrint({ ...options, flush: () => JSON.parse('{') });
    expect(() => capture(() => add(1, 2))).toThrow(SyntaxError);
    lib.close();
    expect(c.explain).toPrintToStderr();
  });

  onPosix('Jest exits while a thread of the library is blocked in fgets', () => {
    const source = `test('reads', () => expect(load('like-c', ${given}).func('void block_a_reader()')).toPrintNothing());`;
    expect(project({ 'a.test.js': source }).jest([], { timeout: 60_000 }).status).toBe(0);
  });

  onLinux('a library may wait for all its children, beside an isolated one', () => {
    const source = `load('print', { isolated: true }); console.log(load('like-c', ${given}).func('int wait_for_all_children()')());`;
    expect(runScript(source, { timeout: 60_000 }).stdout).toBe('1\n');
  });
});

test('the stack is as large after the test file has used koffi itself', () => {
  const { stdout } = runScript(`
    require('koffi').load(${JSON.stringify(fixture(fileNameOf('print')))});
    const use = load('like-c').func('int use_stack(int)');
    use.async(7168).then((size) => console.log(size, use(7168)));`);
  expect(stdout).toBe('7168 7168\n');
});

test('`stackSize` gives more or less, and a real overflow is a crash', async () => {
  const large = openLikeC({ ...isolated, stackSize: 200 * 2 ** 20 });
  expect([large.use_stack(196_608), await large.use_stack.async(196_608)]).toEqual([196_608, 196_608]);
  expect(() => openLikeC({ ...isolated, stackSize: 2 ** 19 }).use_stack(1024)).toCrash('SIGSEGV');
  const usual = openLikeC(isolated);
  expect(() => usual.use_stack(10_240)).toCrash('SIGSEGV');
  await expect(usual.use_stack.async(10_240)).rejects.toMatchObject({ signal: 'SIGSEGV' });
  expect(() => openLikeC({ stackSize: 2 ** 24 })).toThrow(/`stackSize`.*isolated: true/);
});

onWindows('errno of a private runtime is refused', () => {
  expect(openPrint({}, 'print-mt').lib.errno).toThrow('/MT');
});

describe('an isolated library that is never closed', () => {
  const ending = (what) =>
    project({
      'a.test.js': `test('registers', () => load('like-c', { isolated: true, timeout: 500 }).func('void at_exit(str)')('${what}'));`,
    }).jest();

  test('runs its exit handlers at the end of the file', () => {
    expect(ending('print')).toMatchObject({ status: 0, stdout: 'goodbye\n' });
  });

  test('fails the file if one aborts or hangs', () => {
    expect(ending('abort')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/teardown of .*like-c.* (?:crashed with SIGABRT|exited with code 3)/),
    });
    expect(ending('hang')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/teardown of .* did not return within/),
    });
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

onLinux('a program for another architecture is refused', async () => {
  const foreign = path.join(scratchFolder(), 'foreign');
  const bytes = readFileSync(program);
  bytes.writeUInt16LE(0x9999, 18);
  writeFileSync(foreign, bytes);
  chmodSync(foreign, 0o755);
  await expect(runProgram(foreign)).rejects.toThrow(
    /built for machine type 0x9999.*Build it for this system/,
  );
});

describe('the report of a crash in process', () => {
  test('names the test of an uncaptured call', () => {
    const source = "test('careless', () => { load('crash').func('void dereference_null()')(); });";
    expect(project({ 'a.test.js': source }).jest().stderr).toMatch(
      /during a native call[^]*Test: careless[^]*last words[^]*isolated: true/,
    );
  });

  test('advises no isolation for code that loadLibrary did not load', () => {
    const { stderr } = runScript(
      `capture(require('koffi').load(${JSON.stringify(fixture(fileNameOf('crash')))}).func('void dereference_null()'));`,
    );
    expect(stderr).toMatch(/last words[^]*runProgram/);
    expect(stderr).not.toContain('isolated');
  });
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

  // Packages with native parts ask it which C library this is.
  test('that asks for a diagnostic report gets one, in a capture or after it', () => {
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
    const drop = 'if (process.getuid() === 0) process.setuid(65534);';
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
