import { spawnSync } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { captureEnding, compile, loadLibrary } from 'jest-native-console';
import { runScript } from '../support/child';
import { describeWith, fixture, hasGlibc, isLinux, MODES, scratchFolder } from '../support/fixtures';

/** The program is linked against the library, as one that uses it would be. */
const inC = (call, env, library = fixture('libown-names.so')) =>
  spawnSync(fixture('caller'), [library, call], {
    env: { ...process.env, ...env, LD_PRELOAD: library },
    encoding: 'utf8',
  }).stdout;

const OWN_NAMES = 'own table of 8\nown error: called\nown error: pointed at\nown zlib\n';

if (!isLinux) test.skip('Only on Linux can a name be bound to another library', () => undefined);

describe.each(isLinux ? MODES : [['', {}]])('%s', (_mode, mode) => {
  if (!isLinux) return;
  const here = (call, options, before = '', name = fixture('own-names')) =>
    runScript(
      `${before}
      const lib = loadLibrary(${JSON.stringify(name)}, ${JSON.stringify({ ...mode, ...options })});
      process.stdout.write(lib.loadOutput.stdout + capture(lib.func('void ${call}()')).stdout);`,
      { env: { LD_LIBRARY_PATH: fixture('.') } },
    ).stdout;
  const withGlibc = hasGlibc ? test : test.skip;

  test('a library gets its own names, as in a C program', () => {
    expect(here('use_names')).toBe(OWN_NAMES);
    if (hasGlibc) expect(inC('use_names')).toBe(OWN_NAMES);
  });

  withGlibc('so do its constructors', () => {
    const env = { USE_AT_LOAD: '1' };
    expect(here('use_names', { env })).toBe(OWN_NAMES.repeat(2));
    expect(inC('use_names', env)).toBe(OWN_NAMES.repeat(2));
  });

  test.each([
    ['by a system name', {}, '', 'libown-names.so'],
    ['under LD_PRELOAD', { env: { LD_PRELOAD: fixture('libdependency.so') } }],
    ['after a global library', {}, "load('print', { global: true });"],
  ])('it gets them %s too', (_name, options, before = '', name = undefined) => {
    expect(here('use_names', options, before, name)).toBe(OWN_NAMES);
  });

  withGlibc.each([{}, { deep: true }])(
    'with %j, it shares the variables of the C and C++ libraries',
    (options) => {
      expect(here('use_variables', options)).toBe('1-32400JST11\n');
      expect(inC('use_variables')).toBe('1-32400JST11\n');
    },
  );

  test('one with an allocator of its own works with that of the process, and that is said', () => {
    expect(
      runScript(`load('allocator', ${JSON.stringify(mode)}).func('void print_copy()')();`),
    ).toMatchObject({
      stdout: 'copy\n',
      stderr: expect.stringMatching(
        /^jest-native-console: liballocator\.so brings its own malloc.*LD_PRELOAD\.\n$/,
      ),
    });
  });

  withGlibc('nothing is said of a library that only lies beside the C library', () => {
    const folder = path.dirname(/\/\S*\/libc\.so\.6/.exec(readFileSync('/proc/self/maps', 'utf8'))[0]);
    const source = `loadLibrary(${JSON.stringify(path.join(folder, 'libresolv.so.2'))}, ${JSON.stringify(mode)});`;
    expect(runScript(source)).toMatchObject({ status: 0, stderr: '' });
  });

  describeWith('openssl', 'a library that is linked to OpenSSL', () => {
    test("gets the system's, or in process Node's with deep: false", () => {
      const provider = (options) => here('print_provider', options, '', fixture('openssl'));
      const expected = inC('print_provider', {}, fixture('libopenssl.so'));
      expect(expected).toMatch(/^starting\n\S*libcrypto\.so\S*$/);
      for (const options of [{}, { deep: true }]) expect(provider(options)).toBe(expected);
      if (!mode.isolated) expect(provider({ deep: false })).toBe(`starting\n${process.execPath}`);
    });

    test('and so does its plugin', () => {
      const env = { PLUGIN: path.join(scratchFolder(), 'plugin.so') };
      copyFileSync(fixture('libopenssl.so'), env.PLUGIN);
      const expected = inC('print_provider_of_plugin', env, fixture('libopenssl.so'));
      expect(expected).toMatch(/^starting\nstarting\n\S*libcrypto\.so\S*$/);
      expect(here('print_provider_of_plugin', { env }, '', fixture('openssl'))).toBe(expected);
    });
  });
});

if (hasGlibc)
  describe('a library that defines variables for glibc', () => {
    const source = `#include <argp.h>
      const char *argp_program_version = "tool 1.0";
      error_t argp_err_exit_status = 7;
      int run(char *option) { static struct argp none; return argp_parse(&none, 2, (char *[]){"tool", option, 0}, 0, 0, 0); }`;

    test('has them read when it is isolated', () => {
      const run = loadLibrary(compile(source), { isolated: true }).func('int run(char *)');
      expect(captureEnding(() => run('--version'))).toMatchObject({ exitCode: 0, stdout: 'tool 1.0\n' });
      expect(() => run('--unknown')).toExitWith(7);
    });

    test('is told in process that they are not', () => {
      expect(runScript(`loadLibrary(${JSON.stringify(compile(source))});`).stderr).toMatch(
        /defines argp_program_version and argp_err_exit_status for glibc.*isolated: true/,
      );
    });
  });
