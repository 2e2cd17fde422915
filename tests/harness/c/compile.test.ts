import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { capture, compile, loadLibrary } from 'jest-native-console';
import { ARCHIVER, CLANG, withFiles } from '../../support/compilers';
import {
  describeWith,
  fileNameOf,
  hasGlibc,
  isWindows,
  MODES,
  onLinux,
  onPosix,
  root,
  thrownBy,
} from '../../support/fixtures';

const call = (library, name = 'value', options = {}) =>
  loadLibrary(library, options).func(`int ${name}(void)`)();

function run(command, ...args) {
  const [file, ...first] = command.split(' ');
  execFileSync(file, [...first, ...args], { stdio: 'ignore' });
}

function buildArchive(at, source) {
  writeFileSync(at('part.c'), source);
  run(process.env.CC ?? (isWindows ? 'gcc' : 'cc'), '-c', at('part.c'), '-o', at('part.o'));
  rmSync(at('libpart.a'), { force: true });
  run(ARCHIVER, 'rcs', at('libpart.a'), at('part.o'));
}

test.each(MODES)('a C++ class and a macro are reached through a few lines, %s', (_mode, options) => {
  const at = withFiles({
    'greeter.hpp':
      '#include <cstdio>\n#define LOUD(text) text "!"\nstruct Greeter { const char *name; void greet() const; };',
    'greeter.cpp':
      '#include "greeter.hpp"\nvoid Greeter::greet() const { std::printf(LOUD("Hello, %s"), name); }',
  });
  const source = '#include "greeter.hpp"\nextern "C" void greet(const char *name) { Greeter{name}.greet(); }';
  const lib = loadLibrary(
    compile(source, { language: 'c++', flags: ['-I', at(), at('greeter.cpp')] }),
    options,
  );
  expect(() => lib.func('void greet(const char *)')('Ada')).toPrint('Hello, Ada!');
});

test('it is built once, with debug information, and again when the source or a header changes', () => {
  const at = withFiles({ 'a b$(c)/value.h': '#define VALUE 1\n' });
  const build = (more = '') =>
    compile(`#include <value.h>\nint value(void) { return VALUE${more}; }`, {
      flags: [`-I${at('a b$(c)')}`],
    });
  const first = build();
  expect([call(first), build(), call(build(' + 10'))]).toEqual([1, first, 11]);
  expect(readFileSync(first, 'latin1')).toMatch(/debug_info|\.o\0/);
  writeFileSync(at('a b$(c)/value.h'), '#define VALUE 2\n');
  expect([call(build()), call(first)]).toEqual([2, 1]);
  rmSync(build(' + 20'));
  expect(call(build(' + 20'))).toBe(22);
});

onPosix('it is built again when a header turns up in a folder that is searched earlier', () => {
  const at = withFiles({ 'system/version.h': '#define VERSION 1\n' });
  const build = () => compile('#include <version.h>\nint value(void) { return VERSION; }');
  const probe = () => compile('#if __has_include(<extra.h>)\n#error found\n#endif');
  const { env } = process;
  process.env = { ...env, CPATH: `${at('first')}:${at('second')}:${at('system')}` };
  try {
    mkdirSync(at('second'));
    expect(call(build())).toBe(1);
    writeFileSync(at('second/version.h'), '#define VERSION 2\n');
    expect(call(build())).toBe(2);
    mkdirSync(at('first'));
    writeFileSync(at('first/version.h'), '#define VERSION 3\n');
    expect([call(build()), build()]).toEqual([3, build()]);
    probe();
    writeFileSync(at('first/extra.h'), '');
    expect(probe).toThrow('found');
  } finally {
    process.env = env;
  }
});

test('an archive is linked by its path or its name, and watched', () => {
  const at = withFiles({});
  const source = 'int part(void); int value(void) { return part(); }';
  const values = () => [
    call(compile(source, { flags: [`-L${at()}`, '-lpart'] })),
    call(compile('', { flags: [at('libpart.a')] }), 'part'),
  ];
  buildArchive(at, 'int part(void) { return 1; }');
  expect(values()).toEqual([1, 1]);
  buildArchive(at, 'int part(void) { return 2; }');
  expect(values()).toEqual([2, 2]);
  buildArchive(at, 'int count = 3; int part(void) { return count; }');
  expect(call(compile(source, { flags: [at('libpart.a')] }))).toBe(3);
});

test('a shared library that is linked is found again, and is the one that the test has loaded', () => {
  const library = `build/${fileNameOf('header')}`;
  const c = loadLibrary(library).include('fixtures/header.h');
  const wrapper = compile(
    '#include "fixtures/header.h"\nint value(void) { return header_double(header_sum(0, 0)); }',
    { flags: [library] },
  );
  c.header_count = 21;
  expect(loadLibrary(wrapper).func('int value(void)')()).toBe(42);
  c.header_count = 7;
  if (!isWindows) expect(call(wrapper, 'value', { isolated: true })).toBe(14);
});

onPosix("it calls its own functions, and not the process's of the same names", () => {
  expect(call(compile('int getpid(void) { return -5; } int value(void) { return getpid(); }'))).toBe(-5);
});

onLinux("a library that is not linked is missed, and Node's does not stand in", () => {
  const source = 'const char *zlibVersion(void); int value(void) { return *zlibVersion(); }';
  expect(() => compile(source)).toThrow(/'-lz'[^]*zlibVersion/);
  for (const flag of ['-Wl,-z,undefs', '-fsanitize-recover=undefined'])
    expect(existsSync(compile(source, { flags: [flag] }))).toBe(true);
});

test('several processes may build the same at once', async () => {
  const at = withFiles({});
  const source = `int value(void) { return 5; } // ${path.basename(at())}`;
  const script = `require('fs').writeFileSync(process.argv[1], require('.').compile(${JSON.stringify(source)}))`;
  const names = ['one', 'two', 'three'];
  await Promise.all(
    names.map((name) =>
      once(
        spawn(process.execPath, ['-e', script, at(name)], { cwd: root, stdio: 'ignore', env: process.env }),
        'exit',
      ),
    ),
  );
  const built = names.map((name) => readFileSync(at(name), 'utf8'));
  expect(built.map((library) => call(library))).toEqual([5, 5, 5]);
  expect(built).toContain(compile(source));
});

test("an error has the compiler's own lines, and names a file that is there", () => {
  const { message } = thrownBy(() => compile('int value(void) {\n  return missing;\n}'));
  expect(message).toMatch(/^Cannot compile the source\.\n[^]*source\.c:2:10: error: .*missing/);
  expect(existsSync(/^ +(\S+source\.c):2/m.exec(message)[1])).toBe(true);
  expect(() => compile('', { flags: ['-labsent'] })).toThrow(/absent[^]*The command was/);
});

test.each([
  ['c', 'source.c'],
  ['c++', 'source.cpp'],
])('__FILE__ in %s is %s, whatever the folder of the build', (language, name) => {
  const source = `${language === 'c' ? '' : 'extern "C"'} const char *file(void) { return __FILE__; }`;
  expect(loadLibrary(compile(source, { language })).func('const char *file(void)')()).toBe(name);
});

(hasGlibc ? test : test.skip)('a failed assertion names that file, and its frame has the line', () => {
  const source = '#include <assert.h>\nvoid take(int count) { assert(count > 0); }';
  const take = loadLibrary(compile(source), { isolated: true }).func('void take(int)');
  const { output, frames } = thrownBy(() => capture(() => take(0)));
  expect(output.stderr).toContain(': source.c:2: take: Assertion');
  const { file, line } = frames.find((frame) => frame.function === 'take');
  expect([readFileSync(file, 'utf8'), line]).toEqual([`${source}\n`, 2]);
});

test("escape sequences in a compiler's message are shown as text", () => {
  const { message } = thrownBy(() => compile('#error "\x1b[2Jgone"', { flags: ['-DUNUSED=\x1b[1m'] }));
  expect(message).toContain('␛[1m');
  expect(message).toContain('[2Jgone');
  expect(message).not.toContain('\x1b');
});

test('misuse and a missing compiler are explained', () => {
  expect(() => compile('src/value.c')).toThrow("compile('', { flags: ['src/value.c'] })");
  expect(() => compile('', { language: 'rust' })).toThrow("'c' or 'c++'");
  const { env } = process;
  try {
    process.env = { PATH: '' };
    expect(() => compile('')).toThrow(/None of cc, gcc, clang, cl is on PATH.*lib\.declare/);
    process.env = { CXX: 'absent++' };
    expect(() => compile('', { language: 'c++' })).toThrow("'absent++', which CXX names");
  } finally {
    process.env = env;
  }
});

describeWith('clang', 'Clang', () => {
  test('builds, and watches a header whose name is not ASCII', () => {
    const at = withFiles({ 'é/value.h': '#define VALUE __clang__\n' });
    const build = () =>
      compile('#include <value.h>\nint value(void) { return VALUE; }', {
        compiler: CLANG,
        flags: ['-Werror', '-I', at('é'), '-lm'],
      });
    expect(call(build())).toBe(1);
    writeFileSync(at('é/value.h'), '#define VALUE 2\n');
    expect(call(build())).toBe(2);
  });
});
