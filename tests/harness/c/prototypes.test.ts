import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { capture, loadLibrary } from 'jest-native-console';
import koffi from 'koffi';
import { readDeclarations } from '../../../harness/c/headers/read-declarations';
import { Declarations } from '../../../harness/library/declarations';
import { Scope } from '../../../harness/c/parser/scope';
import { DeclarationError } from '../../../harness/c/parser/tokens';
import {
  describeWith,
  fileNameOf,
  fixture,
  isLinux,
  isWindows,
  MODES,
  onLinux,
  onWindows,
  RUNTIMES,
  scratchFolder,
  thrownBy,
} from '../../support/fixtures';

/** The function as it is declared to koffi. */
function read(text, earlier = '') {
  let declared;
  const declarations = new Declarations({
    isKoffiType: (name) => Object.hasOwn(koffi.types, name),
    declare: (method, args) => (method === 'proto' ? `${args[0]}(${args[1]})` : args[0]),
    func: ([name, result, parameters]) => ({
      name: (declared = `${result} ${name}(${parameters.join(', ')})`),
    }),
  });
  readDeclarations(`typedef struct point { int x; } point;\n${earlier}`, declarations.types.scope);
  declarations.func([text]);
  return declared.replace(/__library\d+/g, '');
}

test.each([
  ['extern int f(void);', 'int f()'],
  [
    'extern "C" __declspec(dllexport) DWORD WINAPI F(LPCWSTR name, LPDWORD size);',
    'uint32_t F(char16_t *, uint32_t *)',
  ],
  [
    'MY_API const char * MY_CALL f(\n  struct thing *self, /* the thing */\n  unsigned count // how many\n) MY_NOTHROW;',
    'char * f(void *, unsigned int)',
  ],
  [
    '__attribute__((visibility("default"))) long int f(FILE *__restrict to, ...) __attribute__((format(printf, 1, 2))) __wur;',
    'long f(void *, ...)',
  ],
  ['int main(int argc, char *argv[])', 'int main(int, char **)'],
  ['void f(double m[3][3], const int (*row)[4], int &out)', 'void f(double *, int *, int *)'],
  [
    'void qsort(void *, size_t, size_t, int (*compare)(const void *, const void *))',
    'void qsort(void *, size_t, size_t, int(void *,void *))',
  ],
  ['void (*signal(int, void (CALLBACK *handler)(int)))(int)', 'void(int) signal(int, void(int))'],
  ['ZEXTERN int ZEXPORT deflate OF((point p, int flush));', 'int deflate(point, int)'],
  [
    'DEPRECATED("no") [[nodiscard]] ssize_t f(_In_reads_(n) const BYTE *p, _Out_ int *n) noexcept',
    'int64_t f(uint8_t *, _Out_ int *)',
  ],
  [
    'unsigned long long int f(signed char a, short unsigned b, long long, struct point c, int str)',
    'unsigned long long f(int8_t, unsigned short, long long, point, int)',
  ],
  ['int scanf(const char *, ...) __asm__ ("" "__isoc99_scanf")', 'int __isoc99_scanf(char *, ...)'],
  ['str! __stdcall strdup(const str text)', 'str! strdup(str)'],
  ['const char *! (getenv)(int mode)', 'char *! getenv(int)'],
  ['CJSON_PUBLIC(cJSON *) cJSON_Parse(const char *value);', 'void * cJSON_Parse(char *)'],
  ['CJSON_PUBLIC(const char*) cJSON_Version(void);', 'char * cJSON_Version()'],
  ['int chmod(const char *__file, mode_t __mode)', `int chmod(char *, ${isLinux ? 'uint32_t' : 'uint16_t'})`],
  [
    'int f(size_t vector_size, int N UNUSED, int UNUSED n, unsigned N)',
    'int f(size_t, int, int, unsigned int)',
  ],
  ['unsigned char *MD5(const unsigned char *d) __THROW;', 'unsigned char * MD5(unsigned char *)'],
  ['unsigned long ZEXPORT f(unsigned PY_LONG_LONG *p, MY_UNUSED size_t)', 'unsigned long f(void *, size_t)'],
  ['extern "C++" HRESULT STDMETHODCALLTYPE f(PWSTR UNALIGNED *p)', 'int32_t f(char16_t **)'],
  ['void __RPC_USER f(void)', 'void f()'],
  ['unsigned long FFI f(int MYLIB n)', 'unsigned long f(int)'],
  ['WCHAR f(struct string *s)', 'uint16_t f(void *)'],
])('%j is read as C reads it', (text, expected) => {
  expect(read(text)).toBe(expected);
});

test.each([
  ['MY_API real f(void)', "'real'"],
  ['void f(enum colour c)', "'colour'"],
  ['void f(struct thing t)', "'thing'"],
  ['void f(REAL str)', "'REAL'"],
  ['void f(int (*g)(handle h))', "'handle'"],
  ['long double f(void)', "'long double'"],
  ['void f(double complex z)', "'complex'"],
  ['void f(quad int z)', "'quad'"],
  ['int __vectorcall f(int)', "'vectorcall'"],
  ['int f(int) __attribute__((ms_abi))', "'ms_abi'"],
  ['int value;', 'no list of parameters'],
  ['unsigned PY_LONG_LONG f(void)', "'PY_LONG_LONG'"],
  ['void f(unsigned PY_LONG_LONG)', "'PY_LONG_LONG'"],
  ['void f(uint8_t CK_PTR p)', "'CK_PTR'"],
  ['unsigned BIG f(void)', "'BIG'"],
  ['long MY_DOUBLE f(void)', "'MY_DOUBLE'"],
  ['void f(unsigned LONGLONG q)', "'LONGLONG'"],
  ['unsigned _BitInt(64) f(void)', "'_BitInt'"],
  ['POINTER_TO(int) f(void)', 'Cannot declare'],
  ['void f(struct string s)', "'string'"],
])('%j is refused, with the word at fault', (text, word) => {
  expect(() => read(text)).toThrow(word);
});

test('a macro or a type that the user declares wins over every rule', () => {
  expect(
    read('unsigned PY_LONG_LONG f(uint8_t CK_PTR p)', '#define PY_LONG_LONG long long\n#define CK_PTR *'),
  ).toBe('unsigned long long f(uint8_t *)');
  expect(
    read('DWORD f(LPDWORD size, uint string)', 'typedef unsigned long long DWORD; typedef short uint;'),
  ).toBe('unsigned long long f(unsigned long long *, short)');
  expect(read('void f(vec3 v)', 'typedef float vec3[3];')).toBe('void f(float *)');
});

test('any text gets an answer or a refusal', () => {
  const token = fc.constantFrom(
    ...'int char long const struct point X x _Out_ __attribute__ OF ( ) ( ) * * [ ] , ; ... ! & " /* */ // 3 é { } : = enum typedef # ? sizeof'.split(
      ' ',
    ),
  );
  const texts = fc.oneof(
    fc.array(token, { maxLength: 30, size: 'max' }).map((all) => all.join(' ')),
    fc.string(),
  );
  const answers = (text) => {
    const isAnswered = (action) => {
      try {
        action();
        return true;
      } catch (error) {
        return (error.cause ?? error) instanceof DeclarationError;
      }
    };
    return (
      isAnswered(() => read(text)) &&
      isAnswered(() => readDeclarations(text, new Scope({ type: () => undefined }, text.length % 2 === 0)))
    );
  };
  fc.assert(
    fc.property(
      texts,
      (text) => answers(text) && answers(`int f(${text})`) && answers(`struct s { ${text} };`),
    ),
    { seed: 2026, numRuns: 3000 },
  );
  // Were the time quadratic in any of these, the test would not end.
  for (const piece of ['(', '*', 'X ', 'X(', 'X() ', 'int ', 'const ', '/*', '"\\', 'int a, ', '[1]', '()'])
    for (const end of ['', ')'.repeat(50_000)])
      expect(answers(`int f(${piece.repeat(50_000)}${end})`)).toBe(true);
});

describe.each(MODES)('%s', (_mode, options) => {
  const lib = loadLibrary(fixture('values'), options);

  test('every function that takes a type reads it as lib.func does', () => {
    const sizes = {
      unsigned: 4,
      'long long int': 8,
      ssize_t: 8,
      'signed char': 1,
      _Bool: 1,
      'FILE *': 8,
      'struct tree *': 8,
      'int (*)(int)': 8,
      'short[2][3]': 12,
      'int[3] *': 8,
      'char *[2]': 16,
      uint16_be: 2,
      'str!': 8,
    };
    for (const [type, size] of Object.entries(sizes)) {
      const found = [
        lib.sizeof(type),
        lib.struct({ a: type }).size,
        lib.union({ a: [1, type] }).size,
        lib.array(type, 2).size / 2,
      ];
      expect([type, ...found]).toEqual([type, size, size, size, size]);
    }
    const memory = lib.alloc('short unsigned', 6);
    lib.encode(memory, 'short int[2][3]', [
      [1, 2, 3],
      [4, 5, -1],
    ]);
    expect([lib.decode(memory, 6, 'signed short'), lib.decode(memory, 10, 'WCHAR')]).toEqual([4, 0xffff]);
    lib.encode(memory, 'WCHAR', 'né', 3);
    const texts = [
      lib.decode(memory, 'char16_t', -1),
      lib.decode(memory, 'WCHAR[3]'),
      lib.decode(memory, lib.array('WCHAR', 3)),
    ];
    expect(texts).toEqual(['né', 'né', 'né']);
    const node = lib.struct('node', {
      value: 'unsigned',
      next: 'struct node *',
      pair: lib.array('short', 2),
    });
    expect([lib.sizeof('struct node'), lib.sizeof(node), lib.offsetof('node', 'pair[1]')]).toEqual([
      24, 24, 18,
    ]);
    expect(lib.enum('tiny', { one: 1 }, 'signed char').size).toBe(1);
    expect(lib.alias('vec3', 'typedef float vec3[3];').size).toBe(12);
    for (const text of [
      'typedef unsigned SQLITE_INT64_TYPE u;',
      'typedef struct string s;',
      'typedef int i ALIGNED(8);',
    ])
      expect(() => lib.alias('doubtful', text)).toThrow('Cannot declare the type');
    expect(() => lib.alloc('unsigned QUAD', 1)).toThrow("'QUAD'");
  });

  test('an inline function pointer takes a function, and a typedef names one', () => {
    const add = (value, text) => value + text.length;
    expect(lib.func('int apply(int (*callback)(int, const char *), int value);')(add, 1)).toBe(6);
    lib.proto('typedef int (*visitor)(int value, const char *text);');
    expect(lib.func('int apply(visitor, int)')(add, 2)).toBe(7);
  });

  test('an array gets what the library wrote, unless it is const or frozen', async () => {
    const halve = lib.func('void halve(double *value, const double *kept, float *untouched)');
    const [value, untouched] = [[8], [0.1]];
    halve(value, [1], untouched);
    await halve.async(value, [1], Float32Array.of(1));
    lib.func('halve', 'void', ['double *', 'double *', 'float *'])(value, [1], [1]);
    halve(Object.freeze([8]), [1], [1]);
    lib.func('void halve(const double *, double *, float *)')(value, [1], [1]);
    expect([value, untouched]).toEqual([[1], [0.1]]);
    const text = [null];
    lib.func('void point_to(const char **text)')(text);
    expect(text).toEqual(['Ada']);
  });

  test('so does an array of structs, and one among variadic arguments', () => {
    lib.struct('point', { x: 'int', y: 'int' });
    const [point, number] = [{ x: 1, y: 2 }, [0]];
    lib.func('void move(struct point value[], int by)')([point], 10);
    loadLibrary(isWindows ? 'msvcrt.dll' : fixture('values'), options).func(
      'int sscanf(const char *, const char *, ...)',
    )('42', '%d', 'int *', number);
    expect([point, number]).toEqual([{ x: 11, y: 12 }, [42]]);
  });

  test('an array of strings is read, and stays as it is', () => {
    const words = ['one', 'two', null];
    expect(() => lib.func('void print_all(int count, char *words[])')(2, words)).toPrint('one\ntwo\n');
    expect(words).toEqual(['one', 'two', null]);
  });

  test('a number that is no address is refused for a string', () => {
    const same = lib.func('const char *same_text(const char *text)');
    for (const number of [42, -1, 1e6 + 0.5, NaN])
      expect(() => same(number)).toThrow(/Argument 1 of same_text must be a string/);
    expect(() => same(42)).toThrow(TypeError);
    const memory = lib.alloc('char', 1);
    expect([same(0), same(Number(memory))]).toEqual([null, '']);
  });

  test('a function pointer can be called', async () => {
    const address = lib.func('int (*find_triple(void))(int)')();
    const triple = lib.func(address, 'int triple(int value)');
    expect([triple(2), await triple.async(3), lib.func(address, lib.proto('int (int)'))(4)]).toEqual([
      6, 9, 12,
    ]);
    const printf = lib.func(lib.func('void *find_printf(void)')(), 'int (*)(const char *, ...)');
    expect(() => printf('%s %d', 'str', 'a', 'int', 1)).toPrint('a 1');
    expect(() => lib.func(null, 'int f(int)')).toThrow('address of a function');
  });

  test.each(RUNTIMES)('the standard streams of runtime%s can be passed', (runtime) => {
    const streams = loadLibrary(fixture(`stream-arguments${runtime}`), options);
    const copy = streams.func('void copy_file(FILE *from, FILE *to);');
    expect(() => copy(streams.stdin, streams.stdout)).toPrint('text', { stdin: 'text' });
    expect(capture(() => copy(streams.stdin, streams.stderr), { stdin: 'more' }).stderr).toBe('more');
  });

  test('a symbol that is misspelt, mangled or hidden is explained', () => {
    const exports = loadLibrary(fixture('exports'), options);
    if (!isLinux && !isWindows) return expect(() => exports.func('int mangled(int)')).toThrow('extern "C"');
    expect(() => exports.func('int print_reprot(void)')).toThrow("Did you mean 'print_report'?");
    expect(() => exports.func('int mangled(int)')).toThrow(
      /C\+\+ names:\n\n.* mangled\(.*\n.* mangled\(.*\n\n.*extern "C"/,
    );
    const members = thrownBy(() => exports.func('void *Gadget(void)')).message;
    for (const text of ['Gadget::Gadget(int)', 'Gadget::~Gadget(']) expect(members).toContain(text);
    expect(members).not.toContain('inspect');
    expect(() => exports.func('int concealed(int)')).toThrow(isLinux ? 'but hidden' : 'dllexport');
  });
});

onWindows("the candidates among Microsoft's C++ names are demangled", () => {
  expect(() =>
    loadLibrary(fixture('msvcp-mt'), { isolated: true }).func('void _Xlength_error(const char *)'),
  ).toThrow(/void std::_Xlength_error\(char const \*.*\) +\?_Xlength_error@std@@/);
});

test('a library in Release/, and one that is only a static archive, are explained', () => {
  const folder = scratchFolder();
  const archive = path.join(folder, isWindows ? 'engine.lib' : 'libengine.a');
  writeFileSync(archive, '!<arch>\n');
  for (const request of [path.join(folder, 'engine'), archive])
    expect(() => loadLibrary(request)).toThrow(/static archive.*BUILD_SHARED_LIBS=ON/);
  mkdirSync(path.join(folder, 'Release'));
  copyFileSync(fixture(fileNameOf('print')), path.join(folder, 'Release', fileNameOf('engine')));
  expect(() => loadLibrary(path.join(folder, 'engine'))).toThrow(/folder of a configuration: .*Release/);
});

describeWith('headers', 'installed headers', () => {
  /** The function declarations of a header as they stand, comments and all. */
  function declarationsIn(file) {
    const blank = (text) => text.replace(/[^\n]/g, ' ');
    const text = readFileSync(file, 'latin1');
    const bare = text
      .replace(/\/\*[^]*?\*\//g, blank)
      .replace(/^[ \t]*#(?:.*\\\n)*.*/gm, blank)
      .replace(/extern "C"\s*\{/g, blank)
      .replace(/\{(?:[^{}]|\{[^{}]*\})*\}/g, blank);
    return [...bare.matchAll(/[^;\s}][^;}]*;/g)]
      .filter(([found]) => found.includes('(') && !found.startsWith('typedef'))
      .map(({ 0: found, index }) => text.slice(index, index + found.length).replace(/^[ \t]*#.*/gm, ''));
  }

  onLinux.each([
    [
      'sqlite3.h',
      'libsqlite3.so.0',
      'typedef long long sqlite3_int64, sqlite_int64; typedef unsigned long long sqlite3_uint64, sqlite_uint64; typedef const char *sqlite3_filename; typedef double sqlite3_rtree_dbl;',
      300,
    ],
    ['cjson/cJSON.h', 'libcjson.so.1', 'typedef int cJSON_bool;', 78],
  ])(
    'each prototype of %s can be pasted, once its typedefs are declared',
    (header, library, typedefs, least) => {
      const lib = loadLibrary(library);
      lib.declare(typedefs);
      const all = declarationsIn(`/usr/include/${header}`);
      const refused = all.flatMap((text) => {
        try {
          lib.func(text);
          return [];
        } catch (error) {
          // A function that this build of the library leaves out has been read all the same.
          const missing = /does not export '(\w+)'/.exec(error.message)?.[1];
          return missing && text.includes(`${missing}(`) ? [] : error.message;
        }
      });
      expect(refused).toEqual([]);
      expect(all.length).toBeGreaterThanOrEqual(least);
    },
  );
});
