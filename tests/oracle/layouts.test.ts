// The compiler is the judge of every size, offset and constant.
import { readFileSync } from 'node:fs';
import { compile, loadLibrary } from 'jest-native-console';
import { readDeclarations } from '../../harness/c/headers/read-declarations';
import { preprocess } from '../../harness/c/compilers/preprocess';
import { expandMacros } from '../../harness/c/parser/macros';
import { Scope } from '../../harness/c/parser/scope';
import { inspectBinary } from '../../native';
import { CLANG, withFiles } from '../support/compilers';
import { describeWith, fixture, isLinux, isWindows, MODES, root } from '../support/fixtures';
import { randomStructs } from '../support/random-structs';

/** `undefined` for what is refused. */
function attempt(action) {
  try {
    return action();
  } catch (error) {
    if (/^Cannot (?:use|tell)|does not export/.test(error.message)) return undefined;
    throw error;
  }
}

/** Typed arrays become arrays of numbers. */
const plain = (value) =>
  typeof value !== 'object' || value === null
    ? value
    : Array.isArray(value) || ArrayBuffer.isView(value)
      ? Array.from(value, (item) => (typeof item === 'bigint' ? Number(item) : plain(item)))
      : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));

/** Has the compiler evaluate each C expression, and returns those on whose values we differ. */
function mismatches(prelude, claims, options) {
  const lines = claims.map(([expression, value]) => {
    const kind = typeof value === 'string' ? 'TEXT' : typeof value === 'number' ? 'NUMBER' : 'BITS';
    return `JUDGE_${kind}(${expression})`;
  });
  const source = `${prelude}
    struct judge_answer { double judge_number; unsigned long long judge_bits; const void *judge_text; int judge_unit; };
    #define JUDGE_NUMBER(...) { (double)(__VA_ARGS__) },
    #define JUDGE_BITS(...) { (__VA_ARGS__) > 0, (unsigned long long)(__VA_ARGS__) },
    #define JUDGE_TEXT(...) { 0, 0, __VA_ARGS__, sizeof *(__VA_ARGS__) },
    struct judge_answer judge_answers[] = { ${lines.join('\n')} };`;
  const judge = loadLibrary(compile(source, { ...options, flags: [...(options.flags ?? []), '-w'] }));
  const answer = judge.struct({ number: 'double', bits: 'uint64_t', text: 'void *', unit: 'int' });
  const answers = judge.decode(judge.symbol('judge_answers'), answer, claims.length);
  return claims.flatMap(([expression, value], index) => {
    const { number, bits, text, unit } = answers[index];
    const right = text
      ? judge.decode(BigUint64Array.of(text), { 1: 'str', 2: 'str16', 4: 'str32' }[unit])
      : number;
    const agrees =
      typeof value === 'bigint' || value === null
        ? BigInt(bits) === BigInt.asUintN(64, value ?? 0n) && number === Number(value > 0)
        : Object.is(right, text ? value.split('\0')[0] : value);
    return agrees ? [] : `${expression} is ${right} (${bits}), not ${value}`;
  });
}

/** All sizes, offsets and constants that we tell of a header, and the types for which we refuse to. */
function claimsOn(lib, header, options) {
  const names = lib.include(header, options);
  // The library object has no list of its types.
  const scope = new Scope({ type: () => undefined }, true);
  const text = preprocess(
    { variables: () => process.env, rootFolder: () => root },
    header,
    options,
    Buffer.from,
  ).toString();
  readDeclarations(text, scope);
  const tags = new Set(
    [...text.matchAll(/\b(struct|union|enum)\s+(\w+)\s*\{/g)].map(([, keyword, tag]) => `${keyword} ${tag}`),
  );
  const isValue = (name) =>
    !attempt(() => expandMacros(name, scope).some((word) => scope.meanings.get(word)?.kind === 'symbol'));
  const constants = Object.getOwnPropertyNames(names)
    // The judge is built with -fPIC.
    .filter((name) => isValue(name) && !/^__pie__$/i.test(name))
    .map((name) => [name, attempt(() => names[name])])
    .filter(
      ([, value]) =>
        value !== undefined && typeof value !== 'function' && (value === null || typeof value !== 'object'),
    );
  const layouts = [...tags, ...scope.types.keys()].flatMap((name) => {
    const size = attempt(() => lib.sizeof(name));
    if (size === undefined || scope.macros.get(name) !== undefined) return [];
    const type = scope.types.get(name) ?? scope.tags.get(name.split(' ')[1]);
    const members = (type?.record?.layout?.fields ?? []).filter(
      (field) => !field.bits && !scope.macros.has(field.name),
    );
    return [
      [`sizeof(${name})`, size],
      ...members.map((field) => [
        `__builtin_offsetof(${name}, ${field.name})`,
        lib.offsetof(name, field.name),
      ]),
    ];
  });
  const functions = [...scope.meanings]
    .filter(([, { type }]) => type?.kind === 'function')
    .map(([name]) => name);
  return {
    names,
    functions,
    constants,
    layouts,
    refused: [...tags].filter((tag) => attempt(() => lib.sizeof(tag)) === undefined),
  };
}

function judgeHeader(library, header, options, least) {
  const lib = loadLibrary(library);
  const { names, functions, constants, layouts, refused } = claimsOn(lib, header, options);
  expect(mismatches(`#include <${header}>`, [...constants, ...layouts], options)).toEqual([]);

  const exported = new Set(inspectBinary(lib.path, true).exported);
  const declared = functions.filter((name) => exported.has(name));
  const unbound = declared.filter((name) => typeof attempt(() => names[name]) !== 'function');
  expect(constants.length).toBeGreaterThan(least.constants);
  expect(layouts.length).toBeGreaterThan(least.layouts);
  expect(declared.length).toBeGreaterThanOrEqual(least.functions);
  return { unbound, refused };
}

if (isLinux) {
  describeWith('headers', 'installed headers', () => {
    const installed = (name) =>
      readFileSync('/proc/self/maps', 'utf8').match(/\/\S*\/(?=libc\.so)/)[0] + name;

    test.each([
      ['sqlite3.h', 'libsqlite3.so', [], 700, 150, 270],
      ['png.h', 'libpng.so', [], 700, 150, 240],
      ['zlib.h', 'libz.so', [], 800, 150, 75],
      ['curl/curl.h', 'libcurl.so', [], 1800, 300, 80],
      ['libxml/xpathInternals.h', 'libxml2.so', ['-I/usr/include/libxml2'], 1500, 700, 800],
      ['cjson/cJSON.h', 'libcjson.so', [], 300, 10, 78],
      ['sys/stat.h', 'libc.so.6', ['-D_GNU_SOURCE'], 400, 100, 20],
    ])(
      '%s has the sizes, offsets and constants of C, and all its functions',
      (header, library, flags, constants, layouts, functions) => {
        expect(judgeHeader(installed(library), header, { flags }, { constants, layouts, functions })).toEqual(
          { unbound: [], refused: [] },
        );
      },
    );
  });
}

if (isWindows) {
  test('windows.h has the sizes, offsets and constants of C', () => {
    const options = { flags: ['-DWIN32_LEAN_AND_MEAN'] };
    const least = { constants: 10_000, layouts: 5000, functions: 900 };
    const { unbound, refused } = judgeHeader(
      `${process.env.SystemRoot}\\system32\\kernel32.dll`,
      'windows.h',
      options,
      least,
    );
    expect(unbound).toEqual([]);
    expect(refused.filter((name) => /CONSOLE|RECORD|COORD|RECT|CHAR_INFO/.test(name))).toEqual([]);
  });
}

const CONSTANTS = [
  ...[
    '0x7fffffff + 1u',
    '-1u',
    '-1 < 0u',
    '-1 < 0l',
    '-1ll < 0u',
    '0x80000000',
    '-0x80000000',
    '-2147483648',
    '017',
    '0b101',
  ],
  ...[
    '1ull << 63',
    '-8 >> 1',
    '-7 / 2',
    '-7 % 2',
    '~0u',
    '~0ul',
    '!5 + !0',
    '1 ? 2 : 3.0',
    '0 ? 1u : -1',
    '2 + 3 * 4 & 0xc | 1 ^ 8',
  ],
  ...[
    '(char)200',
    '(unsigned char)-1',
    '(short)70000',
    '(_Bool)0.5',
    '(int)-2.9',
    '(float)0.1',
    '(void *)-1',
    '(char *)0',
  ],
  ...[
    "'a'",
    "'\\377'",
    "'\\n'",
    "'ab'",
    "L'é'",
    '1.5e3',
    '.1f + .2f',
    '1 / 3.0',
    '0x1.8p-3',
    '1e400',
    '-0.0',
    '5 / 2 * 1.0',
  ],
  ...[
    '"a" "b\\x41\\101\\t\\"é\\u20ac"',
    'L"wide é"',
    'sizeof "é"',
    'sizeof(long) * sizeof(int[3])',
    'sizeof 1ll',
    '_Alignof(double)',
  ],
  ...[
    'TWICE(TWICE(3))',
    'JOIN(0x, ff)',
    'JOIN(1, ull) << 40',
    'TEXT_OF(TWICE(1  +  2))',
    'QUOTE("a\\n")',
    'LAST(1, 2, 3)',
    'CALL(4)',
  ],
  ...[
    'WIDE',
    'WIDE + 1',
    'AFTER_WIDE',
    'NEGATIVE < 0',
    'sizeof(enum wide)',
    '(enum plain)-1 > 0 || 1',
    'SELF',
    '__builtin_offsetof(struct pair, b[2])',
  ],
];
const CONSTANTS_HEADER = `
  #define TWICE(x) ((x) * 2)
  #define JOIN(a, b) a ## b
  #define QUOTE(x) #x
  #define TEXT_OF(x) QUOTE(x)
  #define LAST(first, ...) SECOND(__VA_ARGS__)
  #define SECOND(a, b) b
  #define CALL TWICE
  enum wide { NEGATIVE = -1, WIDE = 0x100000000, AFTER_WIDE };
  enum plain { SELF = 3 };
  #define SELF SELF
  struct pair { char a; int b[SELF]; };
  ${CONSTANTS.map((expression, index) => `#define C${index} (${expression})`).join('\n')}
`;

function judgeConstants(read, options) {
  const names = read(loadLibrary(fixture('print')), CONSTANTS_HEADER, options);
  expect(
    mismatches(
      CONSTANTS_HEADER,
      CONSTANTS.map((expression, index) => [`(${expression})`, names[`C${index}`]]),
      options,
    ),
  ).toEqual([]);
}

function judgeStructs(read, seed, options, modes) {
  const { prelude, structs } = randomStructs(seed, 150);
  const each = (write) => structs.map(write).join('\n');
  const header = `${prelude}${each(({ text }) => text)}
    ${each(({ name }) => `void fill_${name}(${name} *); int check_${name}(const ${name} *); ${name} pass_${name}(float, ${name}, int, int *);`)}`;
  const source = `${header}${each(
    ({ name, leaves }) => `
      void fill_${name}(${name} *s) { ${leaves.map(([path, value]) => `(*s)${path} = ${value};`).join(' ')} }
      int check_${name}(const ${name} *s) { return ${leaves.map(([path, value]) => `(*s)${path} == ${value}`).join(' && ')}; }
      ${name} pass_${name}(float a, ${name} s, int b, int *right) { *right = a == 1 && b == 2 && check_${name}(&s); return s; }`,
  )}`;
  const path = compile(source, { ...options, flags: ['-w'] });
  for (const [, mode] of modes) {
    const lib = loadLibrary(path, mode);
    const names = read(lib, header, options);
    const known = structs.filter(({ name }) => attempt(() => lib.sizeof(name)));
    const claims = known.flatMap(({ name, names: members }) => [
      [`sizeof(${name})`, lib.sizeof(name)],
      ...members.map((member) => [`__builtin_offsetof(${name}, ${member})`, lib.offsetof(name, member)]),
    ]);
    const wrong = mismatches(header, claims, options);
    expect(wrong.map((line) => `${line}: ${structs[/\(s(\d+)/.exec(line)[1]].text}`)).toEqual([]);
    let passed = 0;
    for (const { name, text, value } of known) {
      const [filled, right, pass] = [[{}], [0], attempt(() => names[`pass_${name}`])];
      names[`fill_${name}`](filled);
      const checks = [names[`check_${name}`](value), names[`check_${name}`](filled)];
      expect({ text, value: plain(filled[0]), checks }).toMatchObject({ text, value, checks: [1, 1] });
      if (!pass) continue;
      expect({ text, value: plain(pass(1, value, 2, right)), right }).toMatchObject({
        text,
        value,
        right: [1],
      });
      passed++;
    }
    // On Windows, compilers disagree on packed bit-fields.
    expect(known.length / structs.length).toBeGreaterThanOrEqual(isWindows ? 0.6 : 1);
    expect(passed / known.length).toBeGreaterThan(0.7);
  }
}

const declared = (lib, text) => lib.declare(text);
const included = (lib, text, options) => lib.include(withFiles({ 'given.h': text })('given.h'), options);

test('constants have the values of C, when declared', () => judgeConstants(declared, {}));
test('random structs are laid out and passed as in C, when declared', () =>
  judgeStructs(declared, 1, {}, MODES));
test('and when included', () => judgeStructs(included, 2, {}, MODES.slice(0, 1)));

describeWith('clang', 'with Clang', () => {
  test('constants have the values of C', () => judgeConstants(included, { compiler: CLANG }));
  test.each(isWindows ? [3] : [1, 2, 3])(
    'random structs are laid out and passed as in C, for seed %i',
    (seed) => judgeStructs(included, seed, { compiler: CLANG }, MODES.slice(0, 1)),
  );
});
