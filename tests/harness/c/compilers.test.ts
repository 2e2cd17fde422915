import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { compile, loadLibrary } from 'jest-native-console';
import { project, runScript } from '../../support/child';
import { CLANG, withFiles } from '../../support/compilers';
import { describeWith, fixture, hasGlibc, onLinux, onWindows, root, thrownBy } from '../../support/fixtures';

const load = () => loadLibrary(fixture('header'));
const include = (text, options) => load().include(withFiles({ 'given.h': text })('given.h'), options);
const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('\n');

function runCompiler(args, cwd) {
  const [file, ...first] = (process.env.CC ?? 'gcc').split(' ');
  execFileSync(file, [...first, ...args], { cwd, stdio: 'ignore' });
}

test("in a monorepo, the paths in the flags are found from the project's root", () => {
  const child = project(
    {
      'include/other.h': '',
      'pkg/include/limit.h': '#define LIMIT 9\n',
      'pkg/api.h': '#include <limit.h>\nconst char *file(void);\n',
      'pkg/stats.c': '#include "api.h"\nconst char *file(void) { return __FILE__; }\n',
      'pkg/flags.txt': '-DMORE=1',
      'pkg/a.test.js': `test('paths', () => {
        const lib = loadLibrary(require('jest-native-console').compile('', { flags: ['stats.c', '-Iinclude'] }));
        const c = lib.include('./api.h', { flags: ['-I', 'include', '@flags.txt'] });
        const { limit } = lib.compile('#include <limit.h>\\nint limit(void) { return LIMIT; }', { flags: ['-Iinclude'] });
        expect([c.LIMIT, c.MORE, c.file(), limit()]).toEqual([9, 1, 'stats.c', 9]);
      });`,
    },
    { rootDir: 'pkg' },
  );
  expect(child.jest().stderr).toMatch(/Tests: +1 passed, 1 total/);
});

onLinux("in a monorepo, a file among the linker's arguments is found from the project's root", () => {
  const child = project(
    {
      'pkg/exports.map': '{ global: a; local: *; };',
      'pkg/a.test.js': `test('paths', () => {
        const source = 'int a(void) { return 1; } int b(void) { return 2; }';
        const flags = ['-Wl,-z,now,--version-script,exports.map,--no-undefined'];
        const lib = loadLibrary(require('jest-native-console').compile(source, { flags }));
        expect(Object.keys(lib.declare('int a(void); int b(void);'))).toEqual(['a']);
      });`,
    },
    { rootDir: 'pkg' },
  );
  expect(child.jest().stderr).toMatch(/Tests: +1 passed, 1 total/);
});

test('several headers are read in their order', () => {
  const at = withFiles({
    'a.h': '#define A sizeof(size_t)\nenum { FIRST = A };',
    'b.h': 'enum { B = FIRST + 1 };',
  });
  const c = load().include(['stddef.h', at('a.h'), at('b.h'), 'limits.h']);
  expect([c.B, c.CHAR_BIT]).toEqual([9, 8]);
  expect(() => load().include([])).toThrow('or a list of them, not []');
});

onLinux('a changed version script gives a new library', () => {
  const map = withFiles({})('exports.map');
  const build = () =>
    compile('int a(void) { return 1; } int b(void) { return 2; }', {
      flags: [`-Wl,--version-script=${map}`],
    });
  writeFileSync(map, '{ global: a; local: *; };');
  const first = build();
  expect(build()).toBe(first);
  expect(() => loadLibrary(first).func('int b(void)')).toThrow('does not export');
  writeFileSync(map, '{ global: a; b; local: *; };');
  expect(loadLibrary(build()).func('int b(void)')()).toBe(2);
});

onLinux('a header whose path is not printed in UTF-8 is never stale', () => {
  const at = withFiles({ 'outer.h': Buffer.from('#include "Zo\xeb.h"\n', 'latin1') });
  for (const value of [1, 2]) {
    writeFileSync(
      Buffer.concat([Buffer.from(at('Zo')), Buffer.from('\xeb.h', 'latin1')]),
      `#define VALUE ${value}\n`,
    );
    expect(load().include(at('outer.h')).VALUE).toBe(value);
  }
});

test("an assembler name loses the prefix that the system's loader adds, as on macOS", () => {
  const flags = ['-U__USER_LABEL_PREFIX__', '-D__USER_LABEL_PREFIX__=_'];
  const c = include('int sum(int *, unsigned long long) __asm("_" "header_sum_v2");', { flags });
  expect(c.sum([1], 1)).toBe(8);
});

describeWith('clang', 'Clang', () => {
  test('the overloads of _FORTIFY_SOURCE leave the exported function', () => {
    const c = include(
      `int header_sum_v2(int *, unsigned long long);
      static __attribute__((overloadable)) int header_sum_v2(int *, int, int, ...) __attribute__((unavailable));
      extern __inline __attribute__((gnu_inline, overloadable)) int
      header_sum_v2(int *const __attribute__((pass_object_size(1))) values) { return 0; }`,
      { compiler: CLANG },
    );
    expect(c.header_sum_v2([1], 1)).toBe(8);
  });

  test("Visual C++'s suffixes have the values and sizes that its mode gives them", () => {
    const literals = [
      '2147483647i32',
      '0xffffffffui32',
      '0xffffui16',
      '32767i16',
      '0xffui8',
      '(-127i8 - 1)',
      '1ui64',
    ];
    const expressions = literals.flatMap((each) => [each, `sizeof(${each})`, `(${each} - ${each} - 1 < 0)`]);
    const source = `double answers[] = { ${expressions.join()} };`;
    const judge = loadLibrary(compile(source, { compiler: CLANG, flags: ['-fms-extensions'] }));
    const c = load().declare(`${lines(expressions.length, (n) => `#define V${n} ${expressions[n]}`)}
      enum mode { FORCE = V0 }; enum { SIZE = sizeof(enum mode) };`);
    expect(expressions.map((_, n) => c[`V${n}`])).toEqual([
      ...judge.decode(judge.symbol('answers'), 'double', expressions.length),
    ]);
    expect(c.SIZE).toBe(4);
  });
});

test("C23's constants are read, and its words may still be names", () => {
  const c = load().declare(`#define ON true
    #define NOTHING nullptr
    constexpr int MOST = 1'000; // It isn't more.
    static constexpr unsigned char BITS = 0b11'01;
    constexpr char NAME[] = "tea";
    enum { OFF = false, SIZE = sizeof(true), TWICE = MOST * 2 };`);
  expect({ ...c }).toEqual({
    ON: 1,
    NOTHING: null,
    MOST: 1000,
    BITS: 13,
    NAME: 'tea',
    OFF: 0,
    SIZE: 1,
    TWICE: 2000,
  });
  const old = load();
  expect(old.declare('enum { false = 5, AFTER = false + 1 }; struct s { int constexpr; };').AFTER).toBe(6);
  expect(old.offsetof('struct s', 'constexpr')).toBe(0);
});

test('a branch that C does not evaluate gives only its type', () => {
  const expressions = [
    'MASK(32)',
    'MASK(4)',
    '0 && 1 / 0',
    '1 || 1 << 99',
    '1 ? -1 : 1u << 40',
    '0 ? (1 ? 1 % 0 : 2) : 3',
  ];
  const mask = '#define MASK(n) ((n) >= 32 ? ~0u : (1u << (n)) - 1)\n';
  const judge = loadLibrary(
    compile(`${mask} double answers[] = { ${expressions.join()} };`, { flags: ['-w'] }),
  );
  const c = load().declare(
    `${mask}${lines(6, (n) => `#define V${n} ${expressions[n]}`)}\n#define TAKEN 1 ? 1 << 40 : 0`,
  );
  expect(expressions.map((_, n) => c[`V${n}`])).toEqual([
    ...judge.decode(judge.symbol('answers'), 'double', 6),
  ]);
  expect(() => c.TAKEN).toThrow('C gives no value');
});

describe('what would never end is refused at a limit', () => {
  test('unions and callbacks that double', () => {
    const lib = load();
    const c = lib.declare(`union u0 { char a; }; ${lines(30, (n) => `union u${n + 1} { union u${n} a, b; };`)}
      typedef void (*f0)(int); ${lines(30, (n) => `typedef void (*f${n + 1})(f${n}, f${n});`)}
      int header_visit(f30); int header_visit(f30); int header_sum_v2(const union u30 *, unsigned long long);`);
    expect(lib.sizeof('union u10')).toBe(1);
    expect(() => lib.sizeof('union u30')).toThrow('more than 100,000 parts');
    expect(c.header_sum_v2(Buffer.alloc(4), 0)).toBe(7);
    expect(() => c.header_visit).toThrow('more than 100,000 parts');
  });

  test('structs within structs', () => {
    const lib = load();
    lib.declare(`struct s0 { int a; }; ${lines(3000, (n) => `struct s${n + 1} { struct s${n} a; };`)}`);
    expect(JSON.stringify(lib.decode(Int32Array.of(7), 'struct s200'))).toContain('{"a":7}');
    expect(thrownBy(() => lib.decode(Int32Array.of(7), 'struct s3000')).message).toMatch(
      /^.{0,300}more than 256 deep/,
    );
  });

  test('a long literal', () => {
    const c = load().declare(`static const char LONG[] = "${'a'.repeat(1e7)}"; enum { AFTER = 1 };`);
    expect(() => c.LONG).toThrow('more than 1,000,000 characters');
    expect(c.AFTER).toBe(1);
    expect(() => load().declare(`#define LONG "${'\\n'.repeat(5e6)}"`).LONG).toThrow(
      'more than 1,000,000 characters',
    );
  });
});

(hasGlibc && process.arch === 'x64' ? test : test.skip)(
  'a callback gets all its arguments if pthread_self overwrites their registers, as on macOS',
  () => {
    const library = compile(`unsigned long pthread_self(void) {
        unsigned long self;
        __asm__ volatile("mov %%fs:16, %0; xor %%ecx, %%ecx; xor %%r8d, %%r8d; xor %%r9d, %%r9d" : "=a"(self) : : "rcx", "r8", "r9");
        return self;
      }
      void give(void (*take)(int, int, int, int, int, int, int)) { take(1, 2, 3, 4, 5, 6, 7); }`);
    const script = `const give = loadLibrary(${JSON.stringify(library)}).func('void give(void (*)(int, int, int, int, int, int, int))');
      let got;
      give((...args) => (got = args));
      console.log(got.join(''));`;
    expect(runScript(script, { env: { LD_PRELOAD: library } }).stdout).toBe('1234567\n');
  },
);

// On other systems the test of the installation runs all the README's steps.
onWindows("the README's command builds a library that is found", () => {
  const readme = readFileSync(path.join(root, 'README.md'), 'utf8');
  const at = withFiles(
    Object.fromEntries([...readme.matchAll(/```c\r?\n\/\/ (\S+)([^]*?)```/g)].map((match) => match.slice(1))),
  );
  runCompiler(
    /^gcc (.*)/m
      .exec(readme)[1]
      .split(' ')
      .map((word) => (word.includes('stock') ? at(word) : word)),
  );
  const stock = loadLibrary(at('stock'), { isolated: true }).include(at('stock.h'));
  expect(() => stock.print_item({ name: 'tea', qty: 3 })).toPrint('3 in stock\n');
  expect(() => stock.print_item(null)).toCrash('SIGSEGV');
});

onWindows('with no compiler on PATH, that of Visual Studio runs with the variables of its prompt', () => {
  // One program stands in for both. As vswhere it prints the folder, and as cl it fails with what it was given.
  const at = withFiles({
    'tool.c': `#include <stdio.h>
      #include <stdlib.h>
      int main(int count, char **args) {
        if (args[1][0] == '-') return puts(getenv("STUDIO")) < 0;
        return fprintf(stderr, "cl for %s", getenv("VSCMD_ARG_TGT_ARCH"));
      }`,
    'Studio (2022)/VC/Auxiliary/Build/vcvarsall.bat':
      '@echo Developer prompt\r\n@set "PATH=%~dp0;%PATH%"\r\n@set VSCMD_ARG_TGT_ARCH=%1\r\n@exit /b 0\r\n',
    'Broken/VC/Auxiliary/Build/vcvarsall.bat': '@echo No SDK\r\n@exit /b 1\r\n',
  });
  const vswhere = at('Microsoft Visual Studio/Installer/vswhere.exe');
  mkdirSync(path.dirname(vswhere), { recursive: true });
  runCompiler([at('tool.c'), '-o', at('tool.exe')]);
  for (const copy of [vswhere, at('Studio (2022)/VC/Auxiliary/Build/cl.exe')])
    copyFileSync(at('tool.exe'), copy);
  const { env } = process;
  const bare = { SystemRoot: env.SystemRoot, PATH: '', 'ProgramFiles(x86)': at() };
  try {
    process.env = { ...bare, STUDIO: at('Studio (2022)') };
    expect(() => compile('')).toThrow(`cl for ${process.arch}`);
    process.env = { ...bare, STUDIO: at('Broken') };
    expect(() => compile('')).toThrow(/vcvarsall\.bat has failed[^]*No SDK/);
    process.env = { ...bare, STUDIO: ' ' };
    expect(() => compile('')).toThrow('None of cc, gcc, clang, cl');
  } finally {
    process.env = env;
  }
});

onWindows('the types command describes a header of Windows', () => {
  const child = project({});
  const args = ['types', 'windows.h', '--out', 'w.d.ts', '--', '-DWIN32_LEAN_AND_MEAN'];
  // Under Wine the compiler is a program for Linux, which cannot reach drive C.
  const env = { TEMP: child.folder };
  expect(child.node([path.join(root, 'dist', 'command-main.js'), ...args], { env })).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(child.read('w.d.ts')).toContain('readonly GetTickCount: NativeFunction<[], number>;');
});
