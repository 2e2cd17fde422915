import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { capture, compile, loadLibrary } from 'jest-native-console';
import { installed, withFiles } from '../../support/compilers';
import {
  describeWith,
  fixture,
  isWindows,
  MODES,
  onLinux,
  onPosix,
  root,
  thrownBy,
} from '../../support/fixtures';

const HEADER = path.join(root, 'fixtures', 'header.h');
const load = (options) => loadLibrary(fixture('header'), options);
const include = (contents, options) => load().include(withFiles({ 'given.h': contents })('given.h'), options);

describe.each(MODES)('%s', (_mode, options) => {
  const lib = load(options);
  const c = lib.include('./fixtures/header.h');

  test('constants, also through other macros', () => {
    const values = [
      c.HEADER_VERSION,
      c.HEADER_ALL,
      c.HEADER_NOWHERE,
      c.NULL,
      c.BLUE,
      c.header_half,
      c.INT64_MIN,
    ];
    expect(values).toEqual(['v2', 2n ** 64n - 1n, 2n ** 64n - 1n, null, 17, 0.5, -(2n ** 63n)]);
  });

  test('functions, also under the name that a macro gives them', async () => {
    expect([c.header_sum([1, 2], 2), await c.header_flip.async({ x: 1, y: 2 })]).toEqual([
      10,
      { x: 2, y: 1 },
    ]);
    expect(c.header_flip).toBe(c.header_flip);
    expect(() => c.header_flip({ x: 'one' })).toThrow(/header_flip.*value\.x/);
  });

  test('variables are read and written', () => {
    c.header_count += 1;
    expect([c.header_sum(null, 0), c.header_origin, c.header_title]).toEqual([
      8,
      { x: 3, y: 4 },
      'The title',
    ]);
    c.header_count = 7;
    c.header_setting = { ...c.header_setting, level: 7 };
    expect(c.header_setting).toMatchObject({ isOn: 1, level: 7, name: 'kept', whole: 5 });
    expect(Object.isFrozen(c.header_setting)).toBe(true);
    for (const name of ['header_origin', 'header_flip', 'BLUE'])
      expect(() => (c[name] = 1)).toThrow(`Cannot assign to '${name}'`);
  });

  test('a variable keeps the string or the function that it is given', () => {
    c.header_greeting = 'Hello';
    c.header_visitor = lib.register((name, value) => name.length + value, 'visitor');
    expect([c.header_visit('other'), c.header_greeting]).toEqual([10, 'Hello']);
  });

  test('bit-fields and the members of an anonymous union have their names', () => {
    const value = { isOn: 1, level: -3, name: 'low', real: 1.5 };
    c.header_raise([value]);
    expect(() => c.header_print(value, 'wide')).toPrint('low 1 -2 1.5 4\n');
    expect(c.header_change((given) => ({ level: given.level * 3, whole: 9 }), value)).toMatchObject({
      level: -6,
      whole: 9,
    });
    expect(() => c.header_raise({ whole: 1, real: 1 })).toThrow('Give one member of a union');
    expect(() => c.header_raise({ level: 'high' })).toThrow(
      "The member level must be an integer, not 'high'",
    );
    expect(() => lib.struct({ inner: 'setting' })).toThrow('only a pointer to it works here');
  });

  test('a flexible array is reached by its offset', () => {
    const message = lib.decode(c.header_message(), 'struct message');
    expect(message).toEqual({ length: 2 });
    expect(() => message.text).toThrow('lib.offsetof');
    expect(lib.decode(c.header_message(), lib.offsetof('struct message', 'text'), 'char', 2)).toBe('hi');
  });

  test("the header's types serve wherever a type is named", () => {
    const at = lib.alloc('struct point', 1);
    expect(() => lib.encode(at, 0, 'point[1]', [{ x: null }])).toThrow('`value[0].x` is null');
    lib.encode(at, 'point', { x: 5 });
    const visit = lib.register((name, value) => name.length + value, 'visitor');
    expect([c.header_walk({ visit, at }), lib.func(visit, 'visitor')('abc', 1)]).toEqual([6, 4]);
    expect(c.header_walk({ visit: (_name, value) => -value, at: lib.as({ x: 2 }, 'point *') })).toBe(-2);
    expect(lib.func('HEADER_API point header_flip(struct point);')({ x: 1, y: 2 })).toEqual({ x: 2, y: 1 });
    expect([lib.sizeof('colour[HEADER_MAJOR]'), lib.offsetof('setting', 'real')]).toEqual([8, 16]);
    expect(lib.pointer('setting').size).toBe(8);
    lib.unregister(visit);
  });

  test.each([
    ['HEADER_LARGER', /macro with parameters.*compile/],
    ['HEADER_NOW', /'header_count' is not a constant.*compile/],
    ['HEADER_H', /no value/],
    ['header_double', /inline.*compile/],
    ['header_missing', /does not export 'header_missing'/],
    ['header_flop', /not declared.*'header_flip'/],
    ['setting', /It is a type/],
  ])('using %s says why it cannot be bound', (name, message) => {
    expect(() => c[name]).toThrow(message);
  });

  test('the names can be listed, asked for and awaited', async () => {
    expect(Object.keys(c)).toEqual(expect.arrayContaining(['header_flip', 'BLUE', 'header_count']));
    const usable = { ...c };
    expect([usable.BLUE, usable.header_flip({ x: 1, y: 2 })]).toEqual([17, { x: 2, y: 1 }]);
    for (const name of ['HEADER_H', 'HEADER_LARGER', 'header_missing', 'header_double', '__STDC__', 'linux'])
      expect(usable).not.toHaveProperty(name);
    expect(['HEADER_H' in c, 'HEADER_OTHER' in c, (await c) === c]).toEqual([true, false, true]);
  });

  test('declare needs no compiler, and builds on what is declared', () => {
    const other = load(options);
    other.struct('point', { x: 'int', y: 'int' });
    const names = other.declare(`\ufeff#define COUNT \\\r\n 2 // Größe\r\n
      extern "C" { typedef struct { struct point corners[COUNT]; } box;
      MY_API point flip(point) __asm__("header_flip"); extern int header_count, header_absent; }`);
    expect([names.flip({ x: 1, y: 2 }), names.COUNT, names.header_count]).toEqual([{ x: 2, y: 1 }, 2, 7]);
    expect(other.offsetof('box', 'corners[1].y')).toBe(12);
    expect(() => names.header_absent).toThrow('does not export');
  });
});

test('after a crash, names and types are there again', () => {
  const c = load({ isolated: true }).include(HEADER);
  c.header_count = 100;
  expect(c.header_flip({ x: 1, y: 2 })).toEqual({ x: 2, y: 1 });
  expect(() => c.header_crash()).toCrash();
  expect([c.header_count, c.header_flip({ x: 3, y: 4 })]).toEqual([7, { x: 4, y: 3 }]);
});

test.each([
  ['int f(int) g;', /Unexpected 'g'/],
  ['struct a { int x; } struct b { int y; };', /semicolon missing/],
  ['#ifdef X\nint f(void);\n#endif', /#ifdef needs a preprocessor.*lib\.include/],
  ['namespace demo { int f(); }', /It is C\+\+.*lib\.cpp/],
  [`${[...Array(40).keys()].map((n) => `#define M${n} M${n + 1} M${n + 1}\n`).join('')}M0`, /macros grow/],
  [5, /takes C declarations as a string/],
])('declare refuses %#, and declares nothing of it', (text, message) => {
  const lib = load();
  expect(() => lib.declare(typeof text === 'string' ? `typedef int first;\n${text}` : text)).toThrow(message);
  expect(() => lib.sizeof('first')).toThrow("The size of 'first' is not known");
});

test.each([
  'struct s { char a; int b; } PACKED;',
  'typedef struct s { char a; int b; } ATTRIBUTE_PACKED t;',
  'PACKED struct s { char a; int b; };',
  'struct s { char a; int b ALIGNED(8); };',
  'struct s { char a; unsigned WIDE_TYPE b; };',
  'struct s { char a[LENGTH]; };',
  'struct s { char a; COMMON_MEMBERS; };',
  '#pragma pack(push, PACKING)\nstruct s { char a; int b; };',
  'enum e { A = UNKNOWN }; struct s { enum e a; };',
  'struct s { float a __attribute__((vector_size(16))); };',
  'struct s { struct s inner; };',
  'struct s { char a; [[clang::packed]] int b; };',
  'struct __attribute__((aligned(16))) s { int a; } __attribute__((aligned(4)));',
  'struct __attribute__((aligned(32))) s; struct s { int a; };',
])('the size of %j is refused', (text) => {
  const lib = load();
  lib.declare(text);
  expect(() => lib.sizeof('struct s')).toThrow('is not known');
});

test('a header is read as people save it', () => {
  const text = '// Größe\n#define SUM 1 + \\\n 2\nenum { LAST = SUM };\n'.replaceAll('\n', '\r\n');
  for (const contents of [`\ufeff${text}`, Buffer.from(text, 'latin1')])
    expect(include(contents).LAST).toBe(3);
  expect(() => include(Buffer.from(`\ufeff${text}`, 'utf16le'))).toThrow('Save it as UTF-8');
  expect(() => include(Buffer.from('#define WORD "Größe"', 'latin1')).WORD).toThrow('not in UTF-8');
});

test('a header that relies on another gets it through the flags', () => {
  const text = '#define SIZE sizeof(struct s)\nstruct s { size_t a; };\n';
  expect(() => include(text).SIZE).toThrow(/uses 'size_t' without declaring it.*-include/);
  expect(include(text, { flags: ['-include', 'stddef.h'] }).SIZE).toBe(8);
});

test('a declaration that cannot be read costs only its name', () => {
  const c = include(
    'int odd(int a b); long double wide(void); int header_sum_v2(int *, unsigned long long);',
  );
  expect(() => c.odd).toThrow("Cannot use 'odd'");
  expect(() => c.wide).toThrow(/long double|does not export/);
  expect(c.header_sum_v2([1], 1)).toBe(8);
});

test('a floating type that koffi lacks is refused by name, with the remedy', () => {
  const c = include('_Float128 header_sum_v2(int *, unsigned long long);');
  expect(() => c.header_sum_v2).toThrow("koffi has no type '_Float128'. Wrap what uses it with compile()");
});

test('a change to a header, to one that it includes, or to the flags is seen', () => {
  const at = withFiles({
    'outer é.h': '#include <inner.h>\n',
    'first/other.h': '',
    'second/inner.h': '#define VALUE (BASE + 1)\n',
  });
  const read = (base) =>
    load().include(at('outer é.h'), { flags: [`-I${at('first')}`, '-I', at('second'), `-DBASE=${base}`] })
      .VALUE;
  expect([read(10), read(20)]).toEqual([11, 21]);
  writeFileSync(at('second/inner.h'), '#define VALUE (BASE + 2)\n');
  expect(read(10)).toBe(12);
  writeFileSync(at('first/inner.h'), '#define VALUE (BASE + 3)\n');
  expect(read(10)).toBe(13);
});

test.each(['high/sub/value.h', 'low/local.h'])('a new %s is seen', (name) => {
  const at = withFiles({
    'high/sub/other.h': '',
    'low/sub/value.h': '#define VALUE 1\n',
    'low/outer.h':
      '#if __has_include("local.h")\n#include "local.h"\n#else\n#include <sub/value.h>\n#endif\n',
  });
  const flags = name.startsWith('high') ? ['-I', at('high'), '-I', at('low')] : ['-I', at('high')];
  if (name.startsWith('low')) writeFileSync(at('high/sub/value.h'), '#define VALUE 1\n');
  const read = () => load().include(at('low/outer.h'), { flags }).VALUE;
  expect(read()).toBe(1);
  writeFileSync(at(name), '#define VALUE 2\n');
  expect(read()).toBe(2);
});

onPosix('a header is watched through a symbolic link and back out of it', () => {
  const at = withFiles({ 'real/inc/a.h': '#include "../config.h"\n', 'real/config.h': '#define VALUE 1\n' });
  symlinkSync('real/inc', at('link'));
  const read = () => load().include('a.h', { flags: ['-I', at('link')] }).VALUE;
  expect(read()).toBe(1);
  writeFileSync(at('real/config.h'), '#define VALUE 2\n');
  expect(read()).toBe(2);
});

test('flags that hide files or layouts are refused', () => {
  const at = withFiles({ flags: '-DA "-fshort-enums"' });
  expect(() => include('', { flags: [`@${at('flags')}`] })).toThrow('changes layouts');
  expect(() => include('', { flags: ['-P'] })).toThrow('such as -P');
});

test.each(MODES)('arrays of arrays keep their rows, %s', (_mode, options) => {
  const types =
    'typedef struct { float m[2][3]; } matrix; typedef struct { unsigned on : 1; char m[2][3]; } flagged;';
  const lib = loadLibrary(
    compile(`${types} int grid[2][3] = { { 1, 2, 3 }, { 4, 5, 6 } }; flagged words = { 1, { "ab", "cd" } };
      matrix make(void) { return (matrix){ { { 1, 2, 3 }, { 4, 5, 6 } } }; }
      void twice(matrix *value) { value->m[1][0] *= 2; }`),
    options,
  );
  const c = lib.declare(
    `${types} extern int grid[2][3]; extern flagged words; matrix make(void); void twice(matrix *);`,
  );
  const text = (rows) => rows.map((row) => row.join('')).join(' ');
  const grid = lib.symbol('grid');
  lib.alias('row', lib.array('int', 3));
  const forms = [['int[2][3]'], ['int[3]', 2], [0, 'row', 2], ['row[2]'], [lib.array('int[3]', 2)]];
  for (const rows of [
    c.grid,
    c.make().m,
    lib.decode(grid, 'int[1][2][3]')[0],
    ...forms.map((form) => lib.decode(grid, ...form)),
  ])
    expect(text(rows)).toBe('123 456');
  const given = [c.make()];
  c.twice(given);
  c.grid = given[0].m.map((row) => [...row]);
  expect([lib.decode(grid, 'int', 6).join(''), c.words.m]).toEqual(['123856', ['ab', 'cd']]);
});

test('odd sizes and values are those of the compiler', () => {
  const expressions = [
    'sizeof(BUFFER)',
    'sizeof(FITTED)',
    'sizeof(POINTER)',
    'sizeof((char *)"abc")',
    'sizeof(1 ? "a" : "bc")',
    'sizeof(struct odd)',
    isWindows ? "L'\\xffff'" : "L'\\xffffffff'",
  ];
  const text = `static const char BUFFER[32] = "abc", FITTED[] = "abc", *const POINTER = "abc";
    #pragma pack(3)
    struct odd { char a; long long b; };
    ${expressions.map((expression, index) => `#define V${index} ${expression}\n`).join('')}`;
  const judge = loadLibrary(compile(`${text} double answers[] = { ${expressions.join()} };`));
  const c = include(text);
  expect(expressions.map((_, index) => c[`V${index}`])).toEqual([
    ...judge.decode(judge.symbol('answers'), 'double', expressions.length),
  ]);
  expect(c.BUFFER).toBe('abc');
});

test.each(MODES)('what a declaration leaves open is refused, %s', async (_mode, options) => {
  const lib = loadLibrary(
    compile(
      'int count; int open_ended(int x) { return x; } int first(const unsigned char *s) { return *s; }',
    ),
    options,
  );
  const c = lib.declare(`extern int count; int open_ended(); int first(const unsigned char *); int first();
    int both(int); int both(double); int both(double);
    #define CALL (open_ended ())
    #define SAME (first)`);
  expect(() => c.open_ended(5)).toThrow('whole prototype');
  await expect(c.open_ended.async(5)).rejects.toThrow('whole prototype');
  expect(() => c.CALL).toThrow('no constant');
  expect(() => c.both).toThrow('different types');
  expect(() => (c.count = '5')).toThrow("Cannot assign to 'count'");
  expect([c.first('A'), c.SAME('é')]).toEqual([65, 0xc3]);
});

test('a struct may be named class', () => {
  const lib = load();
  lib.struct('class', { a: 'int' });
  expect(lib.decode(Int32Array.of(3), 'class')).toEqual({ a: 3 });
});

test('a cached header gives the same names, also when its structs form a long chain', () => {
  for (const length of [3, 500, 2000]) {
    const chain = Array.from(
      { length },
      (_, n) => `struct s${n} { char a[${n + 1}]; struct s${n + 1} *next; };`,
    );
    const header = withFiles({ 'chain.h': `${chain.join('\n')}\n#define SIZE sizeof(struct s2)\n` })(
      'chain.h',
    );
    expect([load().include(header).SIZE, load().include(header).SIZE]).toEqual([16, 16]);
  }
});

test('what keeps a header from being read is named, with the remedy', () => {
  const lib = load();
  expect(() => lib.include('./absent.h')).toThrow(/Cannot find the header[^]*absent\.h/);
  expect(() => lib.include('absent.h')).toThrow("add its folder: { flags: ['-I', folder] }");
  expect(() => include('#error Define a backend')).toThrow(/given\.h.*Define a backend/);
  for (const text of [
    '#include <string>',
    'class Greeter { public: void greet(); };',
    'void greet(std::string name);',
  ])
    expect(() => include(text)).toThrow(/It is C\+\+.*lib\.cpp/);
  expect(() => lib.include(HEADER, { compiler: 'absent-cc' })).toThrow(/'absent-cc'.*lib\.declare/);
  expect(() => lib.include(HEADER, { flags: '-I.' })).toThrow('a list of strings');
  expect(() => lib.include(HEADER, { flags: ['-fshort-enums'] })).toThrow('changes layouts');
  expect(() => include('int x;', { flags: ['-U__x86_64__', '-U__aarch64__', '-U_M_X64'] })).toThrow(
    'another system',
  );
});

if (isWindows) {
  describeWith('clang', "Clang's cl mode", () => {
    test("takes the options for Microsoft's compiler, and has its sizes", () => {
      const at = withFiles({
        'twice.h':
          '#define FACTOR 2\nenum sign { PLUS }; __declspec(align(16)) struct wide { int a; }; __pragma(pack(push, 2)) struct s { char a; long double b; }; __pragma(pack(pop))\n__declspec(dllexport) enum sign twice(int);\n',
      });
      const options = { compiler: installed('clang --driver-mode=cl'), flags: [`/I${at()}`] };
      const build = () =>
        compile('#include <twice.h>\nenum sign twice(int x) { return x * FACTOR; }', {
          ...options,
          flags: [...options.flags, '-fuse-ld=lld', '/link', '/NODEFAULTLIB', '/NOENTRY'],
        });
      const lib = loadLibrary(build());
      const c = lib.include(at('twice.h'), options);
      expect([c.twice(-2), c.FACTOR, lib.sizeof('struct s'), build()]).toEqual([-4, 2, 10, lib.path]);
      expect(lib.sizeof('struct wide')).toBe(16);
      writeFileSync(at('twice.h'), readFileSync(at('twice.h'), 'utf8').replace('FACTOR 2', 'FACTOR 3'));
      expect(loadLibrary(build()).func('int twice(int)')(2)).toBe(6);
      expect(thrownBy(() => compile('int x = y;', options)).message).toMatch(/source\.c\(1,9\).*error/);
    });
  });
}

describeWith('headers', 'installed libraries', () => {
  onLinux.each(MODES)('SQLite runs a query with a callback, %s', (_mode, options) => {
    const lib = loadLibrary('libsqlite3.so.0', options);
    const c = lib.include('sqlite3.h');
    const [database, statement, rows] = [[null], [null], []];
    expect(c.sqlite3_open_v2(':memory:', database, c.SQLITE_OPEN_READWRITE, null)).toBe(c.SQLITE_OK);
    c.sqlite3_exec(
      database[0],
      "select 1, 'one'",
      (_data, count, texts) => rows.push(lib.decode(texts, 'char *', count)) * 0,
      null,
      null,
    );
    c.sqlite3_prepare_v2(database[0], 'select length(?) << 60', -1, statement, null);
    c.sqlite3_bind_text(statement[0], 1, 'abc', -1, c.SQLITE_TRANSIENT);
    expect([c.sqlite3_step(statement[0]), c.sqlite3_column_int64(statement[0], 0)]).toEqual([
      c.SQLITE_ROW,
      3n << 60n,
    ]);
    expect([rows, c.sqlite3_version]).toEqual([[['1', 'one']], c.SQLITE_VERSION]);
  });

  onLinux('zlib compresses through a struct that it keeps', () => {
    // It brings zlib in as a dependency, whose names Node has too.
    loadLibrary('libxml2.so.2');
    const lib = loadLibrary('libz.so.1');
    const c = lib.include('zlib.h');
    const [stream, input, output] = [
      lib.alloc('z_stream', 1),
      lib.alloc('Bytef', 500),
      lib.alloc('Bytef', 100),
    ];
    lib.encode(stream, 'z_stream', { next_in: input, avail_in: 500, next_out: output, avail_out: 100 });
    c.deflateInit_(stream, c.Z_BEST_SPEED, c.ZLIB_VERSION, lib.sizeof('z_stream'));
    expect(c.deflate(stream, c.Z_FINISH)).toBe(c.Z_STREAM_END);
    const [unpacked, length] = [Buffer.alloc(600, 1), [600]];
    c.uncompress(unpacked, length, output, lib.decode(stream, 'z_stream').total_out);
    expect([length[0], unpacked.indexOf(1)]).toEqual([500, 500]);
  });

  onLinux.each(MODES)("glibc's assembler names and variables work, %s", (_mode, options) => {
    const c = loadLibrary('libc.so.6', options).include('stdio.h');
    const number = [0];
    // The older function of that name takes %as for a string.
    c.sscanf('1.5s', '%as', 'float *', number);
    expect(capture(() => c.fprintf(c.stderr, '%g', 'double', number[0])).stderr).toBe('1.5');
  });
});
