import { spawn } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { capture, captureAsync, loadLibrary, NativeCallError, startCapture } from 'jest-native-console';
import { runScript } from '../../support/child';
import {
  fixture,
  isRunning,
  isWindows,
  openLikeC,
  onPosix,
  onWindows,
  open,
  RUNTIMES,
  OVERFLOW_SIGNAL,
  scratchFolder,
  SHORT_TIMEOUT,
  thrownBy,
  until,
} from '../../support/fixtures';

const PROTOTYPES = [
  ...['survive', 'fail_assertion', 'call_abort', 'dereference_null', 'overflow_stack'].map(
    (name) => `void ${name}()`,
  ),
  ...['loop_forever', 'print_forever', 'abort_on_thread'].map((name) => `void ${name}()`),
  ...['call_exit', 'print_much_then_abort'].map((name) => `void ${name}(int)`),
  'void abort_at_file(str)',
  'int process_id()',
];
const openCrash = (options, name = 'crash') => open(name, PROTOTYPES, { isolated: true, ...options });

describe.each(RUNTIMES)('crash%s', (runtime) => {
  const c = openCrash({}, `crash${runtime}`);

  test.each([
    ['a failed assert', c.fail_assertion, { reason: 'crash', signal: 'SIGABRT' }],
    ['abort on another thread', c.abort_on_thread, { reason: 'crash', signal: 'SIGABRT' }],
    ['a null dereference', c.dereference_null, { reason: 'crash', signal: 'SIGSEGV' }],
    ['a stack overflow', c.overflow_stack, { reason: 'crash', signal: OVERFLOW_SIGNAL }],
    ['exit(0)', () => c.call_exit(0), { reason: 'exit', signal: null, exitCode: 0 }],
    ['exit(3)', () => c.call_exit(3), { reason: 'exit', signal: null, exitCode: 3 }],
  ])('reports %s with the output before it, and the next call works', (_name, call, ending) => {
    const error = thrownBy(() => capture(call));
    expect(error).toBeInstanceOf(NativeCallError);
    expect(error).toBeInstanceOf(Error);
    expect(error).toMatchObject(ending);
    expect(error.output.stdout).toBe('last words\n');
    expect(error.message).toContain('last words');
    expect(c.survive).toPrint('alive\n');
  });

  test("keeps the assertion's own message", () => {
    expect(c.fail_assertion).toCrash('SIGABRT', /zero == 1/);
  });
});

const c = openCrash();

onWindows('keeps the raw exception code', () => {
  expect(thrownBy(() => capture(c.dereference_null)).exitCode).toBe(0xc0000005);
});

test('reports an uncaught C++ exception', () => {
  const error = thrownBy(() =>
    capture(open('throw', ['void throw_uncaught()'], { isolated: true }).throw_uncaught),
  );
  expect(error).toMatchObject({ reason: 'crash', signal: 'SIGABRT', output: { stdout: 'last words\n' } });
  if (!isWindows) expect(error.output.stderr).toContain('out of cheese');
});

test('ends an endless loop at the timeout, sync or async', async () => {
  const impatient = openCrash({ timeout: SHORT_TIMEOUT });
  const pid = impatient.process_id();
  const expected = { reason: 'timeout', signal: null, exitCode: null, output: { stdout: 'last words\n' } };
  expect(thrownBy(() => capture(impatient.loop_forever))).toMatchObject(expected);
  await until(() => !isRunning(pid));
  await expect(captureAsync(() => impatient.loop_forever.async())).rejects.toMatchObject(expected);
  expect(impatient.survive).toPrint('alive\n');
});

onPosix('the time that a helper needs to start its threads is no part of the first async call', async () => {
  const { process_id, survive } = openCrash({ timeout: SHORT_TIMEOUT });
  const output = await captureAsync(() => {
    const pid = process_id();
    process.kill(pid, 'SIGSTOP');
    spawn('sh', ['-c', `sleep ${SHORT_TIMEOUT / 1000 + 1}; kill -CONT ${pid}`], { stdio: 'ignore' });
    return survive.async();
  });
  expect(output).toPrint('alive\n');
});

test('the time in which a helper waits for a busy test process is no part of a call', async () => {
  const lib = loadLibrary(isWindows ? 'msvcrt.dll' : fixture('crash'), {
    isolated: true,
    timeout: SHORT_TIMEOUT,
  });
  const stayBusy = () =>
    void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, SHORT_TIMEOUT + 100);
  const large = Buffer.alloc(1e6);
  const filling = lib.func('void memset(void *, int, size_t)').async(large, 7, large.length);
  stayBusy();
  await filling;
  expect(large.at(-1)).toBe(7);
  const compare = jest.fn(() => (stayBusy(), 0));
  lib.func('void qsort(int *, size_t, size_t, int (*)(void *, void *))')([2, 1], 2, 4, compare);
  expect(compare).toHaveBeenCalled();
});

onPosix(
  'an async call that has returned is not blamed for a crash that is noticed with its result',
  async () => {
    const lib = loadLibrary(fixture('crash'), { isolated: true });
    const stayBusy = (time) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, time);
    const [hasSlept, mayCrash] = ['slept', 'crash'].map((name) => path.join(scratchFolder(), name));
    lib.func('void abort_at_file(str)')(mayCrash);
    const live = startCapture();
    const call = lib.func('int system(str)').async(`sleep 0.3; : > '${hasSlept}'`);
    // The second of these comes between a look at the helper's replies and one at its life.
    setImmediate(() => {
      stayBusy(5);
      setImmediate(() => {
        for (let turn = 0; turn < 10_000 && !existsSync(hasSlept); turn++) stayBusy(5);
        stayBusy(2000);
        writeFileSync(mayCrash, '');
        stayBusy(500);
      });
    });
    expect(await call).toBe(0);
    await expect(live.waitFor('nothing', { timeout: 60_000 })).rejects.toThrow(/Outside a call.*SIGABRT/);
    expect(() => live.stop()).toThrow(/Outside a call.*SIGABRT/);
  },
);

test('a timeout says so if async calls had to wait for a thread, and more threads help', async () => {
  const meetAll = (options) => {
    const { meet } = openLikeC({ isolated: true, ...options });
    return captureAsync(() => Promise.all(Array.from({ length: 33 }, () => meet.async(33))));
  };
  await expect(meetAll({ timeout: 200 })).rejects.toThrow(/Only 32 of its async calls.*UV_THREADPOOL_SIZE/);
  expect(await meetAll({ env: { UV_THREADPOOL_SIZE: '33' } })).toPrint('met\n'.repeat(33));
});

test('ends an endless printing loop at maxBytes', async () => {
  const error = thrownBy(() => capture(c.print_forever, { maxBytes: 3e6 }));
  expect(error.message).toContain('maxBytes');
  expect(error.output.bytes.stdout).toHaveLength(3e6);
  await expect(captureAsync(() => c.print_forever.async(), { maxBytes: 3e6 })).rejects.toThrow('maxBytes');
  expect(c.survive).toPrint('alive\n');
});

test('has all the output before a crash, however much', () => {
  const { stdout } = thrownBy(() => capture(() => c.print_much_then_abort(3000))).output;
  expect(stdout.split('\n')).toHaveLength(3002);
});

test('rejects an async call that crashes', async () => {
  await expect(captureAsync(() => c.dereference_null.async())).rejects.toMatchObject({ signal: 'SIGSEGV' });
});

test('an exit keeps its code in an async call, and while one is running', async () => {
  for (const code of [0, 3, 0, 3])
    await expect(captureAsync(() => c.call_exit.async(code))).rejects.toMatchObject({
      signal: null,
      exitCode: code,
    });
  const live = startCapture();
  const running = c.loop_forever.async().catch((error) => error);
  await live.waitFor('last words', { timeout: 60_000 });
  expect(thrownBy(() => c.call_exit(4))).toMatchObject({ reason: 'exit', exitCode: 4 });
  expect(await running).toMatchObject({ reason: 'exit', exitCode: 4 });
  live.stop();
});

test('a crash between calls fails the capture that is open', async () => {
  const pid = c.process_id();
  const live = startCapture();
  const signal = path.join(scratchFolder(), 'now');
  c.abort_at_file(signal);
  writeFileSync(signal, '');
  await until(() => !isRunning(pid));
  expect(() => live.stop()).toThrow(/Outside a call.*SIGABRT[^]*last words/);
  expect(c.survive).toPrint('alive\n');
});

test('a crash during loading is thrown by loadLibrary', () => {
  const error = thrownBy(() =>
    loadLibrary(fixture('crash'), { isolated: true, env: { CRASH_AT_LOAD: '1' } }),
  );
  // Windows catches a fault in DllMain, and fails the load.
  expect(error.message).toMatch(
    isWindows ? /Cannot load[^]*last words/ : /Loading .* crashed with SIGSEGV[^]*last words/,
  );
});

test('close() ends the helper, and with it a call that still runs', async () => {
  const { lib, process_id, loop_forever } = openCrash();
  const pid = process_id();
  const failure = captureAsync(() => {
    const call = loop_forever.async();
    lib.close();
    return call;
  });
  await expect(failure).rejects.toThrow('still running when its library was closed');
  await until(() => !isRunning(pid));
});

test('calls into two helpers and this process keep their order in one capture', () => {
  const [one, other, local] = [true, true, false].map((isolated) =>
    open('print', ['int print_out(const char *)'], { isolated }),
  );
  expect(() => [one, local, other, one].forEach(({ print_out }, index) => print_out(String(index)))).toPrint(
    '0123',
  );
});

test('a helper that was started ahead has the working directory of the moment when it is needed', () => {
  const { stdout } = runScript(`
    const lib = loadLibrary(${JSON.stringify(isWindows ? 'msvcrt.dll' : fixture('crash'))}, { isolated: true });
    const [where, exit] = [lib.func('str ${isWindows ? '_' : ''}getcwd(void *, int)'), lib.func('void exit(int)')];
    (async () => {
      for (const folder of ['a', 'b', 'c', 'd']) {
        try { exit(1); } catch {}
        await require('node:timers/promises').setTimeout(50);
        require('node:fs').mkdirSync(folder);
        process.chdir(folder);
        console.log(where(null, 4096) === process.cwd());
      }
    })();`);
  expect(stdout).toBe('true\n'.repeat(4));
});
