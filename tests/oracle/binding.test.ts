import { spawnSync } from 'node:child_process';
import { copyFileSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { captureEnding, compile, loadLibrary } from 'jest-native-console';
import { runScript } from '../support/child';
import { describeWith, fixture, hasGlibc, isLinux, MODES, scratchFolder } from '../support/fixtures';
import { against, buildLibrary, show, shownHere, shownInC } from '../support/linked';

/** The program is linked against the library, as one that uses it would be. */
const inC = (call, env, library = fixture('libown-names.so')) =>
  spawnSync(fixture('caller'), [library, call], {
    env: { ...process.env, ...env, LD_PRELOAD: library },
    encoding: 'utf8',
  }).stdout;

const mappedPath = (pattern) => pattern.exec(readFileSync('/proc/self/maps', 'utf8'))[0];

const OWN_NAMES = 'own table of 8\nown error: called\nown error: pointed at\nown zlib\n';

/** Each aborts on a block that it has not given out, as real ones do. */
const ARENA = `static char arena[1 << 22] __attribute__((aligned(16))), *next = arena;
  static void *take(size_t size) { char *block = next; next += (size | 15) + 1; return block; }
  static void check(void *block) { if (block && ((char *)block < arena || (char *)block >= next)) abort(); }`;
const OWN_MALLOC = `${ARENA}
  void *malloc(size_t size) { return take(size); }
  void *calloc(size_t count, size_t size) { return take(count * size); }
  void *realloc(void *old, size_t size) { return old ? memmove(take(size), old, size) : take(size); }
  void free(void *block) { check(block); }`;
const OWN_NEW = `${ARENA}
  void *operator new(size_t size) { return take(size); }
  void operator delete(void *block) noexcept { check(block); }
  void operator delete(void *block, size_t) noexcept { check(block); }`;

/** The second has a name that glibc has too. */
const REPORTERS = ['report', 'error'];
const reporter = (name) => `void ${name}(const char *text) { printf("own: %s\\n", text); }`;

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

  test.each(REPORTERS)('one with a function %s may have malloc in a dependency elsewhere', (name) => {
    const source = `${reporter(name)} void show(void) { char *text = strdup("copy"); ${name}(text); free(text); }`;
    const library = buildLibrary('user', source, against(buildLibrary('arena', OWN_MALLOC)));
    expect([shownHere(library, mode), shownInC([library])]).toEqual(['own: copy\n', 'own: copy\n']);
  });

  withGlibc.each(REPORTERS)('one with a function %s may have operator new there', (name) => {
    const source = `#include <sstream>
      extern "C" ${reporter(name)}
      extern "C" void show() { std::stringstream text; text << std::string(30, '-'); ${name}(text.str().c_str()); }`;
    const flags = ['-O2', '-std=c++20', ...against(buildLibrary('arena', OWN_NEW, [], 'c++'))];
    const library = buildLibrary('user', source, flags, 'c++');
    const expected = `own: ${'-'.repeat(30)}\n`;
    expect([shownHere(library, mode), shownInC([library])]).toEqual([expected, expected]);
  });

  test('a dependency gets its own names too, also one that glibc has retired', () => {
    const inner = buildLibrary('inner', `${reporter('step')} void work(void) { step("inner"); }`);
    const library = buildLibrary('outer', 'void work(void); void show(void) { work(); }', against(inner));
    expect([shownHere(library, mode), shownInC([library, inner])]).toEqual(['own: inner\n', 'own: inner\n']);
  });

  withGlibc('nothing is said of a library that only lies beside the C library', () => {
    const folder = path.dirname(mappedPath(/\/\S*\/libc\.so\.6/));
    const source = `loadLibrary(${JSON.stringify(path.join(folder, 'libresolv.so.2'))}, ${JSON.stringify(mode)});`;
    expect(runScript(source)).toMatchObject({ status: 0, stderr: '' });
  });

  describeWith('openssl', 'a library that is linked to OpenSSL', () => {
    // Some builds of Node are linked against one too, and a process has one library of each name.
    const shared = process.config.variables.node_shared_openssl && mappedPath(/\/\S*\/libcrypto\.so\S*/);
    const withRealPath = (text) => text.replace(/\/.*$/, (file) => realpathSync(file));
    const provider = (call, options) => withRealPath(here(call, options, '', fixture('openssl')));
    const providerInC = (call, env) =>
      withRealPath(
        inC(
          call,
          { ...env, ...(shared && { LD_LIBRARY_PATH: path.dirname(shared) }) },
          fixture('libopenssl.so'),
        ),
      );

    test("gets the system's, or in process Node's with deep: false", () => {
      const expected = providerInC('print_provider', {});
      expect(expected).toMatch(/^starting\n\S*libcrypto\.so\S*$/);
      for (const options of [{}, { deep: true }]) expect(provider('print_provider', options)).toBe(expected);
      if (!mode.isolated)
        expect(provider('print_provider', { deep: false })).toBe(`starting\n${shared || process.execPath}`);
    });

    test('and so does its plugin', () => {
      const env = { PLUGIN: path.join(scratchFolder(), 'plugin.so') };
      copyFileSync(fixture('libopenssl.so'), env.PLUGIN);
      const expected = providerInC('print_provider_of_plugin', env);
      expect(expected).toMatch(/^starting\nstarting\n\S*libcrypto\.so\S*$/);
      expect(provider('print_provider_of_plugin', { env })).toBe(expected);
    });
  });
});

if (isLinux)
  describe.each(REPORTERS)('for a library with a function %s, a fake answers', (name) => {
    test.each([
      ['plain koffi', "globalThis.kept = require('koffi').load"],
      ['loadLibrary', 'loadLibrary'],
    ])('that %s has loaded globally', (_by, load) => {
      const [real, fake] = ['real', 'fake'].map((kind) =>
        buildLibrary(kind, `const char *measure(void) { return "${kind}"; }`),
      );
      const source = `const char *measure(void); ${reporter(name)} void show(void) { ${name}(measure()); }`;
      const library = buildLibrary('user', source, against(real));
      const { stdout } = runScript(`${load}(${JSON.stringify(fake)}, { global: true }); ${show(library)}`);
      expect([stdout, shownInC([fake, library])]).toEqual(['own: fake\n', 'own: fake\n']);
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
