import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { childEnvironment, project, WITH_FORKS } from '../support/child';
import { describeWith, fixture, isLinux, isWindows, until } from '../support/fixtures';

/** Runs Node in a project, under a command that changes its process first. */
function runUnder([command, ...options], child, args) {
  const settings = { cwd: child.folder, env: childEnvironment(), encoding: 'utf8', timeout: 60_000 };
  const { status, signal, stdout, stderr, error } = spawnSync(
    command,
    [...options, process.execPath, ...args],
    settings,
  );
  if (error) throw error;
  return { status, signal, stdout, stderr };
}

const IN_NAMESPACE = ['unshare', '--user', '--map-root-user'];
const AS_FIRST = [...IN_NAMESPACE, '--pid', '--fork', '--mount-proc'];
const withoutShell = (start) => [
  ...start,
  '--mount',
  'sh',
  '-c',
  'mount --bind /dev/null /bin/sh && exec "$@"',
  'sh',
];

if (isLinux) {
  describeWith('namespaces', 'on a full disk', () => {
    /** Runs a script for which `folder` is a disk of its own, with this many KiB. */
    const withDisk = (folder, size, source) => {
      const mount = `mkdir -p ${folder} && mount -t tmpfs -o size=${size}k none ${folder} && exec "$@"`;
      const child = project({ 'script.js': source });
      return runUnder([...IN_NAMESPACE, '--mount', 'sh', '-c', mount, 'sh'], child, ['script.js']);
    };

    test.each([4, 12])('compile does without a cache that has room for %d KiB', (size) => {
      const source = `const file = require('jest-native-console').compile('int answer(void) { return 42; }');
        console.log(loadLibrary(file).func('int answer(void)')());`;
      expect(withDisk('node_modules/.cache', size, source)).toMatchObject({ status: 0, stdout: '42\n' });
    });

    test.each([false, true])('reading a stream that has lost text is an error (isolated: %s)', (isolated) => {
      const source = `const lib = load('print', { isolated: ${isolated} });
        process.env.TMPDIR = require('node:path').resolve('small');
        for (const length of [10, 100_000]) {
          const output = lib.openOutput();
          lib.func('int fputs(const char *, void *)')('x'.repeat(length), output.file);
          try { console.log(output.read().stdout.length); } catch (error) { console.log(error.message); }
        }`;
      expect(withDisk('small', 64, source).stdout).toMatch(/^10\nThere is no space left in .*small.*TMPDIR/);
    });
  });

  describeWith('namespaces', 'in a container', () => {
    const jest = (start, call) => {
      const child = project({
        'a.test.js': `test('the fatal test', () => expect(() => load('crash').${call}).toPrint());`,
      });
      return runUnder(start, child, child.jestArguments([]));
    };

    test.each([
      ['as its first process', AS_FIRST],
      ['without a shell', withoutShell(IN_NAMESPACE)],
      ['as its first process and without a shell', withoutShell(AS_FIRST)],
    ])('%s, exit(0) fails the run and is reported', (_name, start) => {
      const { status, signal, stderr } = jest(start, "func('void call_exit(int)')(0)");
      expect(stderr).toMatch(/Test: the fatal test[^]*last words[^]*called exit\(\)[^]*isolated: true/);
      expect(signal ?? status).toEqual(start.includes('--pid') ? 134 : 'SIGABRT');
    });

    test.each([
      ['dereference_null', 139],
      ['overflow_stack', 139],
      ['abort_on_thread', 134],
    ])('as its first process, %s is reported', (name, expected) => {
      const { status, stderr } = jest(AS_FIRST, `func('void ${name}()')()`);
      expect(stderr).toMatch(/Test: the fatal test[^]*last words[^]*isolated: true/);
      expect(status).toBe(expected);
    });

    test("as its first process, WebAssembly keeps its traps, and a library's fork its own ending", () => {
      const child = project({
        'script.js': `capture(() => {});
          // Its one function reads past the end of its memory.
          const bytes = Buffer.from('0061736d010000000105016000017f030201000503010001070501016600000a09010700417f2802000b', 'hex');
          try { new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports.f(); } catch (error) { console.log(error.name); }
          console.log(load('crash').func('int status_of_fork(int)')(3));`,
      });
      expect(runUnder(AS_FIRST, child, ['script.js'])).toMatchObject({
        status: 0,
        stdout: 'RuntimeError\n768\n',
        stderr: '',
      });
    });

    test.each([
      ['we are', AS_FIRST],
      [
        'another program is',
        [
          ...AS_FIRST,
          process.execPath,
          '-e',
          "child_process.spawnSync(process.argv[1], process.argv.slice(2), { stdio: 'inherit' })",
        ],
      ],
    ])('where %s the first process and reaps no orphan, templates leave no zombies', (_name, start) => {
      const child = project({
        'script.js': `const fs = require('node:fs');
          for (let round = 0; round < 8; round++) load('print', { isolated: true, fork: true, env: { ROUND: String(round) } }).close();
          const isZombie = (pid) => /^\\d+$/.test(pid) && /\\) Z /.test(fs.readFileSync('/proc/' + pid + '/stat', 'utf8'));
          console.log(fs.readdirSync('/proc').filter(isZombie).length);`,
      });
      expect(runUnder(start, child, ['script.js']).stdout).toBe('0\n');
    });
  });

  describeWith('namespaces', 'under a limit', () => {
    const limited = (limit, source, start = IN_NAMESPACE) => {
      const child = project({
        'script.js': `(async () => { ${source} })().catch((error) => console.log(error.message));`,
      });
      chmodSync(child.folder, 0o755);
      // Root has no limit on processes. In a user namespace, no other process of the user counts against it.
      const asUser =
        process.getuid() === 0 ? ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'] : [];
      return runUnder([...asUser, ...start, 'prlimit', limit], child, ['script.js']);
    };
    const isRealRoot =
      process.getuid() === 0 && /^\s*0\s+0\s+4294967295/.test(readFileSync('/proc/self/uid_map', 'ascii'));
    const calls = (count) => `for (let round = 0; round < ${count}; round++)
      console.log(await load('print', { isolated: true }).func('int add(int, int)').async(1, 2));`;

    test('of 128 processes, six libraries make async calls', () => {
      expect(limited('--nproc=128', calls(6))).toMatchObject({ stdout: '3\n'.repeat(6), stderr: '' });
    });

    test.each([8, 14, 20, 26, 40])('of %d processes, the limit is named', (limit) => {
      expect(limited(`--nproc=${limit}`, calls(40))).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(/^(?:3\n)*Could not .*limit on processes and threads.*ulimit -u.*\n$/),
        stderr: '',
      });
    });

    test('a library is refused no thread while a helper finds out how many are left', () => {
      const source = `const own = load('few-threads');
        own.func('void keep_starting_threads()')();
        let refusals = 0;
        for (let round = 0; round < 20; round++) {
          const lib = load('few-threads', { isolated: true });
          lib.func('void keep_starting_threads()')();
          refusals += await lib.func('int count_refusals()').async();
          lib.close();
        }
        console.log(refusals, own.func('int count_refusals()')());`;
      // The user's other processes are out of sight, as they are in a container.
      expect(limited('--nproc=100', source, AS_FIRST)).toMatchObject({ stdout: '0 0\n', stderr: '' });
    });

    test('a crash is reported after a library has taken every thread that was left', () => {
      const source = `load('few-threads').func('void take_all_threads()')();
        capture(load('crash').func('void dereference_null()'));`;
      expect(limited('--nproc=40', source).stderr).toMatch(/last words[^]*isolated: true/);
    });

    (isRealRoot ? test : test.skip)('that does not apply to root, async calls get all their threads', () => {
      const child = project({
        'script.js': `const meet = load('like-c', { isolated: true, timeout: 20000 }).func('void meet(int)');
          Promise.all(Array.from({ length: 20 }, () => meet.async(20))).then((all) => console.log(all.length));`,
      });
      expect(runUnder([...AS_FIRST, 'prlimit', '--nproc=48'], child, ['script.js']).stdout).toBe(
        `${'met\n'.repeat(20)}20\n`,
      );
    });

    test("of a container's PIDs, async calls leave most of the rest to others", () => {
      const child = project({
        'script.js': `const meet = load('like-c', { isolated: true, timeout: 2000 }).func('void meet(int)');
          Promise.all(Array.from({ length: 20 }, () => meet.async(20))).catch((error) => console.log(error.message));`,
      });
      // What a container sees in versions 2 and 1 of cgroups. Making a real group needs rights over the machine.
      for (const top of ['groups', 'groups/pids']) {
        child.write(`${top}/pids.max`, '100\n');
        child.write(`${top}/pids.current`, '70\n');
      }
      const mount = 'mount --bind groups /sys/fs/cgroup && exec "$@"';
      const { stdout } = runUnder([...IN_NAMESPACE, '--mount', 'sh', '-c', mount, 'sh'], child, [
        'script.js',
      ]);
      expect(stdout).toMatch(/Only 10 of its async calls.*limit on PIDs/);
    });

    // The run ends only once no process holds its stdout.
    test.each([
      ['sentinel', 'sentinel-main', /did not start in time.*ulimit -u/],
      ['template', '"isTemplate":true', /^3\n$/],
    ])('a %s that is refused a thread as it starts does not outlast the run', (_name, mark, expected) => {
      const variables = { ...WITH_FORKS, LD_PRELOAD: fixture('libfew-threads.so'), STARVED: mark };
      const start = [...IN_NAMESPACE, 'env', ...Object.entries(variables).map((pair) => pair.join('='))];
      expect(limited('--nproc=300', calls(1), start)).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(expected),
      });
    });

    test('a timeout names it when async calls had to wait for each other', () => {
      const source = `const meet = load('like-c', { isolated: true, timeout: 2000 }).func('void meet(int)');
        await Promise.all(Array.from({ length: 20 }, () => meet.async(20)));`;
      expect(limited('--nproc=48', source).stdout).toMatch(
        /did not return.*Only \d+ of its async calls.*ulimit -u/,
      );
    });

    test.each([26, 34, 42, 50, 54, 58, 62, 66])(
      'of %d descriptors, it is named and the process exits',
      (limit) => {
        expect(limited(`--nofile=${limit}`, calls(40))).toMatchObject({
          status: 0,
          stdout: expect.stringMatching(/^(?:3\n)*Could not .*Too many open files.*ulimit -n.*\n$/),
          stderr: '',
        });
      },
    );
  });
}

// Node on Windows cannot send it.
(isWindows ? test.skip : test)('Ctrl-C in an isolated call prints no report', async () => {
  const child = project({
    'script.js': `const lib = load('crash', { isolated: true });
      const [callBack, loop] = [lib.func('int call_back(int (*)(str), str, int)'), lib.func('void loop_forever()')];
      capture(() => callBack(() => (require('node:fs').writeFileSync('started', ''), loop()), '', 0));`,
  });
  const node = spawn(process.execPath, ['script.js'], { cwd: child.folder, env: childEnvironment() });
  const closed = once(node, 'close');
  let text = '';
  for (const stream of [node.stdout, node.stderr]) stream.on('data', (chunk) => (text += chunk));
  await until(() => existsSync(child.resolve('started')));
  node.kill('SIGINT');
  expect([await closed, text]).toEqual([[null, 'SIGINT'], '']);
});
