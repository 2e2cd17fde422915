import { readFileSync } from 'node:fs';
import { loadLibrary } from 'jest-native-console';
import { project, runScript, WITH_FORKS } from '../../support/child';
import { fixture, hasGlibc, isWindows, onLinux, onPosix } from '../../support/fixtures';

const RESOURCES = `require(${JSON.stringify(require.resolve('../../support/resources'))})`;
const HELPER = `
  const fs = require('node:fs');
  const commandLine = (pid) => fs.readFileSync('/proc/' + pid + '/cmdline', 'utf8');
  const kindOf = (lib) => (commandLine(lib.func('int process_id()')()).includes('"isTemplate":true') ? 'fork' : 'process');
  const crash = (options) => load('crash', { isolated: true, ...options });`;

describe.each(isWindows ? [false] : [true, false])('with fork: %s, a helper', (fork) => {
  const libc = `loadLibrary('${isWindows ? 'msvcrt.dll' : fixture('crash')}', { isolated: true, fork: ${fork}, timeout: 20000 })`;
  const prefix = isWindows ? '_' : '';

  onPosix('has the umask and the priority of the moment when it is needed', () => {
    const { stdout } = runScript(`
      const usual = require('node:os').getPriority();
      for (const [mask, nice] of [[0o22, 0], [0o77, 1], [0o27, 2]]) {
        process.umask(mask);
        require('node:os').setPriority(usual + nice);
        const lib = ${libc};
        console.log(lib.func('int umask(int)')(0).toString(8), lib.func('int getpriority(int, int)')(0, 0) - usual);
      }`);
    expect(stdout).toBe('22 0\n77 1\n27 2\n');
  });

  onPosix('starts in each of several folders that are removed afterwards', () => {
    const { stdout } = runScript(`
      const [fs, home] = [require('node:fs'), process.cwd()];
      for (const round of [1, 2, 3]) {
        fs.mkdirSync('same');
        process.chdir('same');
        fs.writeFileSync('file' + round, '');
        console.log(${libc}.func('int access(str, int)')('file' + round, 0));
        process.chdir(home);
        fs.rmSync('same', { recursive: true });
      }`);
    expect(stdout).toBe('0\n0\n0\n');
  });

  test("follows the test's chdir, and keeps the library's own until then", () => {
    const { stdout } = runScript(`
      const [lib, path] = [${libc}, require('node:path')];
      const where = () => console.log(path.basename(lib.func('str ${prefix}getcwd(void *, int)')(null, 4096)));
      require('node:fs').mkdirSync('a/b/c', { recursive: true });
      process.chdir('a');
      where();
      lib.func('int ${prefix}chdir(str)')('b/c');
      where();
      process.chdir('b');
      where();`);
    expect(stdout).toBe('a\nc\nb\n');
  });
});

onLinux('a library is not blamed for an error in the helper itself', () => {
  const child = project({
    'fault.cjs': `process.on('SIGUSR2', () => { throw new Error('a bug'); });`,
    'script.js': `
        const { spawn } = (childProcess = require('node:child_process'));
        childProcess.spawn = (file, args, options) => spawn(file, ['-r', require.resolve('./fault.cjs'), ...args], options);
        const lib = load('crash', { isolated: true, fork: false });
        const running = lib.func('void loop_forever()').async();
        process.kill(lib.func('int process_id()')(), 'SIGUSR2');
        running.catch((error) => console.log(error.name, error.message, lib.func('int abs(int)')(-7)));`,
  });
  expect(child.node(['script.js']).stdout).toMatch(
    /Error loop_forever\(\) was stopped by an error in jest-native-console[^]*not to blame[^]*a bug[^]* 7\n$/,
  );
});

onLinux('forks share one address layout, and new processes do not', () => {
  const addresses = (fork) =>
    new Set([1, 2, 3].map(() => loadLibrary('libc.so.6', { isolated: true, fork }).symbol('qsort'))).size;
  const isRandom = readFileSync('/proc/sys/kernel/randomize_va_space', 'ascii') !== '0\n';
  // qemu places a guest's memory itself.
  expect([addresses(true), addresses(false) > 1]).toEqual([1, isRandom && !process.env.QEMU_LD_PREFIX]);
});

onLinux('the variable turns forks off, the option overrides it, and another value is refused', () => {
  const source = `${HELPER} console.log(kindOf(crash()), kindOf(crash({ fork: true })));`;
  const run = (value) => runScript(source, { env: { JEST_NATIVE_CONSOLE_FORK: value } });
  expect([run('0').stdout, run('1').stdout]).toEqual(['process fork\n', 'fork fork\n']);
  expect(run('no').stderr).toContain("JEST_NATIVE_CONSOLE_FORK is 'no', but must be 0 or 1");
});

onLinux('a fork that fails before it has a library is replaced by a new process, in silence', () => {
  const { stdout, stderr } = runScript(
    `${HELPER}
    const first = crash();
    const helper = first.func('int process_id()')();
    const template = Number(/PPid:\\s+(\\d+)/.exec(fs.readFileSync('/proc/' + helper + '/status', 'utf8'))[1]);
    const findSpare = () => ${RESOURCES}.findOwnProcesses().find((pid) => ![helper, template].includes(pid) && commandLine(pid).includes('helper-main'));
    const isAsleep = (pid) => pid && /State:\\s+S/.test(fs.readFileSync('/proc/' + pid + '/status', 'utf8'));
    while (!isAsleep(findSpare()));
    // Without descriptors, the waiting fork cannot open its link.
    require('koffi').load(null).func('int prlimit(int, int, void *, void *)')(findSpare(), 7, Buffer.alloc(16), null);
    console.log(kindOf(crash()), kindOf(first), kindOf(crash()));`,
    { env: WITH_FORKS },
  );
  expect({ stdout, stderr }).toEqual({ stdout: 'process fork fork\n', stderr: '' });
});

// The shell of the musl suite is glibc's, and cannot preload this fixture.
(hasGlibc ? test : test.skip)('a template is forked however many device mappings it has', () => {
  const { stdout } = runScript(
    `${HELPER} console.log(kindOf(crash({ env: { LD_PRELOAD: ${JSON.stringify(fixture('libmappings.so'))} } })));`,
    { env: WITH_FORKS },
  );
  expect(stdout).toBe('fork\n');
});

onLinux('templates that are no longer needed serve other conditions', () => {
  const { stdout } = runScript(
    `${HELPER}
    const parents = new Set();
    for (let round = 0; round < 6; round++) {
      const lib = crash({ env: { ROUND: String(round) }, stackSize: (round + 1) << 20 });
      parents.add(lib.func('int getppid()')());
      console.log(kindOf(lib), lib.func('str getenv(str)')('ROUND'));
      lib.close();
    }
    console.log(parents.size);`,
    { env: WITH_FORKS },
  );
  expect(stdout).toBe(`${[0, 1, 2, 3, 4, 5].map((round) => `fork ${round}\n`).join('')}3\n`);
});

(hasGlibc ? test : test.skip)('a template is reused though its waiting fork has not run yet', () => {
  const { stdout } = runScript(
    `${HELPER}
    for (const ROUND of '0123') {
      const lib = crash({ env: { ROUND, LD_PRELOAD: ${JSON.stringify(fixture('liblate-fork.so'))} } });
      console.log(kindOf(lib));
      lib.close();
    }`,
    { env: WITH_FORKS },
  );
  expect(stdout).toBe('fork\n'.repeat(4));
});

onLinux('a stack that is made after the test has used koffi has room above its top', () => {
  // These mappings put a page that cannot be read above the next one.
  const { stdout } = runScript(`
    const mmap = require('koffi').load(null).func('void *mmap(void *, size_t, int, int, int, long)');
    capture(() => {});
    for (let count = 0; count < 40; count++) mmap(null, (8 << 20) + 65536, 0, 0x22, -1, 0);
    load('print');
    console.log(load('print', { isolated: true }).func('int add(int, int)')(1, 2));`);
  expect(stdout).toBe('3\n');
});

// One that was started later could coincide with the runner's killing of its worker, which hangs a run on Windows.
onLinux('the next helper is started ahead at once, and none when the test has returned', () => {
  const { stdout } = runScript(`${HELPER}
    const parentOf = (pid) => { try { return /^PPid:\\s+(\\d+)/m.exec(fs.readFileSync('/proc/' + pid + '/status', 'utf8'))[1]; } catch {} };
    const count = () => fs.readdirSync('/proc').filter((pid) => parentOf(pid) === String(process.pid)).length;
    const counts = [1, 2, 3].map(() => (crash({ fork: false }), count()));
    setTimeout(() => console.log(...counts, count()), 10);`);
  expect(stdout).toBe('1 3 4 4\n');
});
