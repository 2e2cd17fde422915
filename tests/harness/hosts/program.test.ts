import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { NativeCallError, runProgram } from 'jest-native-console';
import { runScript } from '../../support/child';
import { isRunning, onLinux, onPosix, program, scratchFolder, until } from '../../support/fixtures';

test('passes arguments as they are, with no shell', async () => {
  const args = ['a b', '$HOME', '%PATH%', '"q"', '; echo', '', 'back\\'];
  expect(await runProgram(program, ['echo', ...args])).toPrintLines(args);
});

test('reports the exit code, or the signal of a crash', async () => {
  const exited = await runProgram(program, ['exit', '3']);
  expect(exited).toMatchObject({ exitCode: 3, signal: null, stderr: 'giving up\n' });
  expect(exited).toExitWith(3, /giving up/);
  const crashed = await runProgram(program, ['crash']);
  expect(crashed).toCrash('SIGSEGV');
  expect(crashed).toPrint('last words\n');
});

test('drains both streams at once', async () => {
  const { stdout, stderr } = await runProgram(program, ['flood', '2000']);
  expect([stdout.length, stderr.length]).toEqual([2000 * 4096, 2000 * 4096]);
});

test('merge keeps the true order', async () => {
  expect(await runProgram(program, ['interleave'], { merge: true })).toPrint('out 1\nerr 1\nout 2\n');
});

test('gives stdin of any size, read or not, and otherwise the end of file', async () => {
  const stdin = 'x'.repeat(3e6);
  expect(await runProgram(program, ['cat'], { stdin })).toPrint(stdin);
  expect(await runProgram(program, ['echo'], { stdin })).toExitWith(0);
  expect(await runProgram(program, ['cat'])).toPrintNothing();
});

test("takes cwd and env, on top of the test's process.env", async () => {
  const cwd = scratchFolder();
  await runProgram(program, ['touch', 'made'], { cwd });
  expect(existsSync(path.join(cwd, 'made'))).toBe(true);
  process.env.PROGRAM_TEST = 'outer';
  const show = async (env) => (await runProgram(program, ['variable', 'PROGRAM_TEST'], { env })).stdout;
  expect(await Promise.all([{}, { PROGRAM_TEST: 'x' }, { PROGRAM_TEST: undefined }].map(show))).toEqual([
    'outer',
    'x',
    '(unset)',
  ]);
});

test('hands over lines while the program runs', async () => {
  const signal = path.join(scratchFolder(), 'go');
  const lines = [];
  const onLine = (...event) => {
    lines.push(event);
    writeFileSync(signal, '');
  };
  await runProgram(program, ['prompt', signal], { onLine });
  expect(lines).toEqual([
    ['waiting', 'stdout'],
    ['late bytes', 'stdout'],
  ]);
});

test('a timeout ends the whole tree and keeps the output', async () => {
  const error = await runProgram(program, ['hang', '1'], { timeout: 5000 }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(NativeCallError);
  expect(error.reason).toBe('timeout');
  const pids = error.output.stdout.match(/\d+/g).map(Number);
  expect(pids).toHaveLength(2);
  await until(() => !pids.some(isRunning));
});

test('an endless flood ends at maxBytes, and an exception from onLine ends the program', async () => {
  await expect(runProgram(program, ['flood', '-1'], { maxBytes: 1e6 })).rejects.toThrow('maxBytes');
  const onLine = (line) => {
    throw new Error(line);
  };
  const error = await runProgram(program, ['hang', '0'], { onLine }).catch((thrown) => thrown);
  await until(() => !isRunning(Number(error.message)));
});

test('names a missing program, a missing folder and misplaced options', async () => {
  await expect(runProgram('./build/absent')).rejects.toThrow(
    /Cannot run the program '.\/build\/absent': there is no file/,
  );
  await expect(runProgram('absent-program')).rejects.toThrow('not on PATH');
  await expect(runProgram(program, [], { cwd: 'nowhere' })).rejects.toThrow('working directory');
  await expect(runProgram(program, { merge: true })).rejects.toThrow('Options come third');
  await expect(runProgram(program, [], { buffering: 'none' })).rejects.toThrow('Unknown option');
});

test('names a file that is not executable', async () => {
  const file = path.join(scratchFolder(), 'notes.exe');
  writeFileSync(file, 'text');
  await expect(runProgram(file)).rejects.toThrow('not executable');
});

onPosix('a program can open /dev/stdout', async () => {
  expect(await runProgram('sh', ['-c', 'echo hi > /dev/stdout'])).toPrint('hi\n');
});

onPosix('a library that ignores SIGCHLD is named as the reason why an ending is lost, with no hang', () => {
  const { status, stdout } = runScript(`
    // Node sets its own handler as it starts its first child.
    require('node:child_process').spawn('true');
    load('children').func('void ignore_children()')();
    try {
      capture(load('crash', { isolated: true }).func('void call_abort()'));
    } catch (error) {
      console.log(error.message);
    }
    runProgram('sh', ['-c', 'echo bye']).catch((error) => console.log(error.message));
  `);
  // On Linux a helper is no child of the test process, so its ending is safe.
  expect(stdout).toMatch(
    process.platform === 'linux'
      ? /^call_abort\(\) crashed with SIGABRT[^]*last words/
      : /^call_abort\(\) ended, but how is lost: .*SIGCHLD[^]*last words/,
  );
  expect(stdout).toMatch(/The program 'sh' ended, but how is lost: .*SIGCHLD[^]*bye/);
  expect(status).toBe(0);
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
