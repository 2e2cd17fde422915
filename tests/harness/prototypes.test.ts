import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { capture, loadLibrary } from 'jest-native-console';
import koffi from 'koffi';
import { koffiParameters, readPrototype } from '../../harness/prototypes/signature';
import { DeclarationError } from '../../harness/prototypes/tokens';
import {
  describeWith,
  fileNameOf,
  fixture,
  isLinux,
  isWindows,
  MODES,
  onLinux,
  RUNTIMES,
  scratchFolder,
} from '../support/fixtures';

const source = {
  isDeclared: (name) => name === 'point' || Object.hasOwn(koffi.types, name),
  callback: (result, parameters) => `${result}(${parameters})`,
};
function read(text) {
  const signature = readPrototype(text, source);
  return `${signature.result} ${signature.name}(${koffiParameters(signature).join(', ')})`;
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
  ['int __vectorcall f(int)', "'__vectorcall'"],
  ['int f(int) __attribute__((ms_abi))', "'ms_abi'"],
  ['int value;', 'no list of parameters'],
])('%j is refused, with the word at fault', (text, word) => {
  expect(() => read(text)).toThrow(word);
});

test('any text gets an answer or a refusal', () => {
  const token = fc.constantFrom(
    ...'int char long const struct point X x _Out_ __attribute__ OF ( ) ( ) * * [ ] , ; ... ! & " /* */ // 3 é'.split(
      ' ',
    ),
  );
  const texts = fc.oneof(
    fc.array(token, { maxLength: 30, size: 'max' }).map((all) => all.join(' ')),
    fc.string(),
  );
  const answers = (text) => {
    try {
      return typeof read(text) === 'string';
    } catch (error) {
      return error instanceof DeclarationError;
    }
  };
  fc.assert(
    fc.property(texts, (text) => answers(text) && answers(`int f(${text})`)),
    { seed: 2026, numRuns: 20_000 },
  );
  // Were the time quadratic in any of these, the test would not end.
  for (const piece of ['(', '*', 'X ', 'X(', 'X() ', 'int ', 'const ', '/*', '"\\', 'int a, ', '[1]', '()'])
    for (const end of ['', ')'.repeat(200_000)])
      expect(answers(`int f(${piece.repeat(200_000)}${end})`)).toBe(true);
});

describe.each(MODES)('%s', (_mode, options) => {
  const lib = loadLibrary(fixture('values'), options);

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
      /exports the C\+\+ name '\S*mangled\S*'.*extern "C"/,
    );
    expect(() => exports.func('int concealed(int)')).toThrow(isLinux ? 'but hidden' : 'dllexport');
  });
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
  const XML = '/usr/include/libxml2';

  /** The function declarations of a header as they stand, comments and all, but for those that a macro wraps. */
  function declarationsIn(file) {
    const blank = (text) => text.replace(/[^\n]/g, ' ');
    const text = readFileSync(file, 'latin1');
    const bare = text
      .replace(/\/\*[^]*?\*\//g, blank)
      .replace(/^[ \t]*#(?:.*\\\n)*.*/gm, blank)
      .replace(/extern "C" \{|^__(?:BEGIN|END)_DECLS/gm, blank)
      .replace(/\{(?:[^{}]|\{[^{}]*\})*\}/g, blank);
    return [...bare.matchAll(/[^;\s}][^;}]*;/g)]
      .filter(
        ([found]) =>
          found.includes('(') &&
          !/^(?:__extension__ )?typedef|^[A-Z_]+\s*\(|__REDIRECT/.test(found) &&
          !/^[^(]*\(\s*\*\w+\)/.test(found),
      )
      .map(({ 0: found, index }) => text.slice(index, index + found.length).replace(/^[ \t]*#.*/gm, ''));
  }

  onLinux.each([
    ['sqlite3.h', 'libsqlite3.so.0', () => ['/usr/include/sqlite3.h'], 300],
    ['stdio.h', 'libc.so.6', () => ['/usr/include/stdio.h'], 100],
    [
      'libxml2',
      'libxml2.so.2',
      () => readdirSync(`${XML}/libxml`).map((name) => `${XML}/libxml/${name}`),
      1500,
    ],
    // Every function in png.h is wrapped in a macro, so it is read as the preprocessor leaves it.
    ['png.h', 'libpng16.so.16', () => ['/usr/include/png.h'], 200],
  ])('%s is taken as it stands, once its by-value typedefs are declared', (title, library, list, least) => {
    const files = list();
    const input = files.map((file) => `#include "${file}"\n`).join('');
    const expanded = spawnSync('cc', ['-E', '-P', '-D_GNU_SOURCE', `-I${XML}`, '-xc', '-'], {
      input,
      encoding: 'latin1',
      maxBuffer: 2 ** 26,
    }).stdout;
    const typedefs = expanded.replace(/\{(?:[^{}]|\{[^{}]*\})*\}/g, '{}').match(/\btypedef\b[^;]*;/g);
    const lib = loadLibrary(library);
    const declaring = (action) => {
      for (;;) {
        try {
          return action();
        } catch (error) {
          const name = /size of '(\w+)'/.exec(error.message)?.[1];
          const typedef =
            name &&
            typedefs.find((text) =>
              new RegExp(`^[^(]*(?:\\b${name}\\s*;|\\(\\s*\\*?\\s*${name}\\s*\\))`).test(text),
            );
          if (!typedef || /struct[^*]*\{\}[^*]*$/.test(typedef)) throw error;
          declaring(() =>
            typedef.includes('(')
              ? lib.proto(typedef)
              : lib.alias(name, /\benum\b/.test(typedef) ? 'int' : typedef.replace('{}', 'unnamed')),
          );
        }
      }
    };
    const all =
      title === 'png.h'
        ? expanded.match(/\bextern [^;]*\(png_\w+\)[^;]*;|\bextern [^;]*\( png_\w+\)[^;]*;/g)
        : files.flatMap(declarationsIn);
    const refused = all.flatMap((text) => {
      try {
        declaring(() => lib.func(text));
        return [];
      } catch (error) {
        // A function that this build of the library leaves out has been read all the same.
        const missing = /does not export '(\w+)'/.exec(error.message)?.[1];
        return missing && new RegExp(`\\b${missing}\\s*\\)?\\s*\\(`).test(text) ? [] : error.message;
      }
    });
    expect(all.length).toBeGreaterThan(least);
    expect(refused.length / all.length).toBeLessThan(0.05);
  });
});
