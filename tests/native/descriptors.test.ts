import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { capture } from 'jest-native-console';
import { project, runScript } from '../support/child';
import {
  fixture,
  isWindows,
  MODES,
  onLinux,
  onPosix,
  open,
  openPrint,
  program,
  RUNTIMES,
  scratchFolder,
} from '../support/fixtures';

describe.each(MODES)('%s', (_mode, options) => {
  describe.each(RUNTIMES)('a library%s that tampers with the streams', (runtime) => {
    const c = openPrint(options, `print${runtime}`);
    const prototypes = [
      'void close_descriptor(int)',
      'void close_stdout()',
      'void close_stdin()',
      'void reopen_stdout(const char *)',
    ];
    const s = open(`sabotage${runtime}`, [...prototypes, 'int fail_a_write()', 'int has_error()'], options);
    // In a helper, the two libraries would be in different processes.
    const nextWorks = () => {
      expect(c.interleave).toPrint('out 1\nerr 1\nout 2\nerr 2\n', { merge: true });
      const file = path.join(scratchFolder(), 'file');
      expect(() => s.reopen_stdout(file)).toPrintNothing();
      expect(readFileSync(file, 'utf8')).toBe('into the file');
    };

    test.each([0, 1, 2])('by closing descriptor %d does not break the next capture', (descriptor) => {
      expect(() => (c.print_out('kept'), s.close_descriptor(descriptor))).toPrint('kept');
      nextWorks();
    });

    test('by fclose does not either', () => {
      capture(s.close_stdout);
      capture(s.close_stdin);
      nextWorks();
      expect(open(`input${runtime}`, ['void echo_line()'], options).echo_line).toPrint('x', { stdin: 'x' });
    });

    test('by freopen does not send the next capture into its file', () => {
      nextWorks();
      nextWorks();
    });

    test('leaves no error flag', () => {
      expect([capture(s.fail_a_write).value, capture(s.has_error).value]).toEqual([1, 0]);
    });
  });

  onPosix('a library can open /dev/stdout', () => {
    const s = open('sabotage', ['void print_to_path(const char *, const char *)'], options);
    expect(() => s.print_to_path('/dev/stdout', 'by name')).toPrint('by name');
  });

  onPosix('native writes block rather than fail, also after a library changed that', () => {
    const s = open('sabotage', ['int is_blocking(int)', 'void stop_blocking(int)'], options);
    capture(() => s.stop_blocking(1));
    expect(capture(() => [0, 1, 2].map((descriptor) => s.is_blocking(descriptor))).value).toEqual([1, 1, 1]);
  });

  test('the child of a library is captured', () => {
    const { run_command } = open('children', ['int run_command(const char *)'], options);
    expect(() => run_command(`${program} echo child`)).toPrint('child\n');
  });

  onLinux('a child inherits none of our descriptors', () => {
    const { run_command } = open('children', ['int run_command(const char *)'], options);
    const { stdout } = capture(() => run_command('ls /proc/$$/fd; true'), { stdin: 'input' });
    // Node marks the low descriptors that it inherits; what started Jest may have passed on high ones.
    const fromAbove = readdirSync(`/proc/${process.ppid}/fd`).filter((name) => name > 100);
    expect(stdout.split('\n').filter((name) => !fromAbove.includes(name))).toEqual(['0', '1', '2', '']);
  });

  // In a process of its own: once Node's thread pool has started, its destructor crashes any fork that calls exit.
  onPosix("our guards leave a library's forks to exit and abort", () => {
    const { stdout } = runScript(`
      const end = load('children', ${JSON.stringify(options)}).func('int fork_and_end(int)');
      const { value, stdout, stderr } = capture(() => [end(0), end(1)]);
      console.log(JSON.stringify({ value, stdout, stderr }));
    `);
    expect(JSON.parse(stdout)).toEqual({ value: [0, -6], stdout: '', stderr: '' });
  });

  onLinux("a fork that returns or calls back never acts in its parent's place", () => {
    const prototypes = ['int fork_and_return(void (*)(void))'];
    const { fork_and_return } = open('children', prototypes, { ...options, flush: 'fork_quietly' });
    const callback = jest.fn();
    for (const inChild of [null, callback])
      expect(capture(() => fork_and_return(inChild))).toMatchObject({ stdout: 'child\nparent\n', value: 11 });
    expect(callback).not.toHaveBeenCalled();
  });

  test('a copy of stdout that a library keeps is captured, in order', () => {
    const logger = open('kept-descriptor', ['void log_text(const char *)', 'void close_log()'], options);
    for (const text of ['one', 'two', 'three']) expect(() => logger.log_text(text)).toPrint(text);
    expect(logger.close_log).toPrintNothing();
  });

  test("a background child's late bytes reach the real stream, not a later capture", () => {
    const { stdout, status } = runScript(`
      const fs = require('node:fs');
      const start = load('children', ${JSON.stringify(options)}).func('void start_program(str, str, str)');
      const print = load('print').func('int print_out(str)');
      const waitFor = (file) => { while (!fs.existsSync(file)); };
      const seen = [];
      for (const signal of ['first', 'second']) {
        seen.push(capture(() => start(${JSON.stringify(program)}, 'linger', signal)).stdout);
        seen.push(capture(() => { fs.writeFileSync(signal, ''); waitFor(signal + '.done'); print('mine'); }).stdout);
      }
      seen.push(capture(() => print('last')).stdout);
      console.log(JSON.stringify(seen));
    `);
    expect(stdout).toBe('late bytes\nlate bytes\n["","mine","","mine","last"]\n');
    expect(status).toBe(0);
  });

  test('tee shows the output too, and uncaptured calls print as ever', () => {
    const { stdout, stderr } = runScript(`
      const lib = load('print', ${JSON.stringify(options)});
      const [lines, err] = [lib.func('void print_lines(int)'), lib.func('int print_err(str)')];
      err('uncaptured ');
      const output = capture(() => { lines(100000); err('teed '); }, { tee: true, buffering: 'full' });
      console.error(output.stdout.length, output.stderr);
    `);
    expect(stderr).toBe(`uncaptured teed ${stdout.length} teed \n`);
    expect(stdout.split('\n')).toHaveLength(100_001);
  });
});

test('a program returns while its child holds the pipe, and that child lives on', () => {
  const { stdout } = runScript(`
    const fs = require('node:fs');
    runProgram(${JSON.stringify(program)}, ['leave-child', 'go']).then(({ stdout }) => {
      fs.writeFileSync('go', '');
      while (!fs.existsSync('go.done'));
      console.log(JSON.stringify(stdout));
    });
  `);
  expect(stdout.split('\n').sort()).toEqual(['', '"leaving\\n"', 'late bytes']);
});

onPosix('tee retries on a real stream that does not block', () => {
  const { stdout } = runScript(`
    const lines = load('print').func('void print_lines(int)');
    load('sabotage').func('void stop_blocking(int)')(1);
    capture(() => lines(500000), { tee: true, buffering: 'full' });
  `);
  expect(stdout.split('\n')).toHaveLength(500_001);
});

test('works in a process whose standard streams are closed', () => {
  const closing = isWindows
    ? `const koffi = require('koffi');
       const set = koffi.load('kernel32.dll').func('int SetStdHandle(int, intptr_t)');
       [-10, -11, -12].forEach((which) => set(which, 0));`
    : `[0, 1].forEach((descriptor) => require('node:fs').closeSync(descriptor));`;
  const { stderr, status } = runScript(`
    ${closing}
    for (const isolated of [false, true]) {
      for (const runtime of ${JSON.stringify(RUNTIMES)}) {
        const print = load('print' + runtime, { isolated }).func('void interleave()');
        for (let round = 0; round < 2; round++) process.stderr.write(capture(print, { merge: true }).stdout);
      }
    }
  `);
  expect(stderr).toBe('out 1\nerr 1\nout 2\nerr 2\n'.repeat(4 * RUNTIMES.length));
  expect(status).toBe(0);
});

test("a read never gets the process's real input, which is still there afterwards", () => {
  const source = `
    console.log(capture(load('input').func('void echo_line()')).stdout);
    console.log(require('node:fs').readFileSync(0, 'utf8'));
  `;
  expect(runScript(source, { input: 'keyboard' }).stdout).toBe('(end)\nkeyboard\n');
});

test('5,000 captures between other files leave those files, the real streams and the handle count intact', () => {
  const { stdout, stderr } = runScript(`
    const fs = require('node:fs');
    const { countResources } = require(${JSON.stringify(require.resolve('../support/resources'))});
    const prints = ${JSON.stringify(RUNTIMES)}.map((runtime) => load('print' + runtime).func('int print_out(str)'));
    let before;
    let file = fs.openSync('bystander', 'a');
    for (let round = 0; round < 5000; round++) {
      const output = capture(() => { prints.forEach((print) => print('x')); process.stdout.write('.'); });
      if (output.stdout !== 'x'.repeat(prints.length)) throw new Error(output.stdout);
      const next = fs.openSync('bystander', 'a');
      fs.closeSync(file);
      file = next;
      process.stdout.write(',');
      if (round === 100) before = countResources();
    }
    const after = countResources();
    // The drain's thread makes an event when it first waits on a pipe.
    console.error(fs.statSync('bystander').size, after.handles - before.handles <= 3, after.threads <= before.threads);
  `);
  expect(stderr).toBe('0 true true\n');
  expect(stdout).toBe('.,'.repeat(5000));
});

onPosix('works in a process that was started with stdout closed', () => {
  const child = project({
    'script.js': "console.error(capture(load('print').func('void interleave()')).stdout);",
  });
  const { stderr } = spawnSync('sh', ['-c', '"$0" script.js >&-', process.execPath], {
    cwd: child.folder,
    encoding: 'utf8',
  });
  expect(stderr).toBe('out 1\nout 2\n\n');
});

// Twelve swaps fail twice each: six for the capture, and three before and after it for the uncaptured calls.
onLinux('dup2 is tried again after EINTR and EBUSY', () => {
  const source = `
    const [print, flaky] = [load('print'), load('flaky-dup2')];
    flaky.func('void start_failing()')();
    console.log(capture(() => print.func('int print_out(str)')('whole')).stdout, flaky.func('int count_failures()')());`;
  expect(runScript(source, { env: { LD_PRELOAD: fixture('libflaky-dup2.so') } }).stdout).toBe('whole 24\n');
});

onLinux('running out of descriptors is named, and leaves the streams as they were', () => {
  const { stdout } = runScript(`
    const fs = require('node:fs');
    const print = load('print').func('int print_out(str)');
    require('koffi').load(null).func('int setrlimit(int, void *)')(7, BigUint64Array.of(100n, 100n));
    const files = [];
    try { for (;;) files.push(fs.openSync('/dev/null')); } catch { fs.closeSync(files.pop()); }
    try { capture(() => print('never')); } catch (error) { console.log(error.message); }
    files.forEach((file) => fs.closeSync(file));
    print('real ');
    console.log(capture(() => print('captured')).stdout);`);
  expect(stdout).toMatch(/Too many open files.*ulimit -n.*\nreal captured\n$/);
});

onLinux('without access to /proc, FIFOs serve as on macOS, and none is left', () => {
  const child = project({
    'foreign.cjs': 'process.getuid = () => -1;',
    'script.js': `
      for (const isolated of [false, true]) {
        const echo = load('input', { isolated }).func('void echo_all()');
        console.log(capture(echo, { stdin: 'x'.repeat(3e6) }).stdout.length);
      }
      console.log(require('node:fs').readdirSync('.').some((name) => name.includes('-pipe-')));
      runProgram('cat', [], { stdin: 'y'.repeat(2e6) }).then(({ stdout }) => console.log(stdout.length));`,
  });
  const env = { NODE_OPTIONS: `--require ${child.resolve('foreign.cjs')}`, TMPDIR: child.folder };
  expect(child.node(['script.js'], { env }).stdout).toBe('3000000\n3000000\ntrue\n2000000\n');
  expect(readdirSync(child.folder).filter((name) => name.includes('-pipe-'))).toEqual([]);
});
