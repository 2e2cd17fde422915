import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { capture, compile, loadLibrary, runProgram } from 'jest-native-console';
import { withFiles } from '../../support/compilers';
import { describeWith, isLinux, MODES, onLinux, root, thrownBy } from '../../support/fixtures';

const SOURCE = '#include "fixtures/cpp/zoo.hpp"\nusing namespace zoo;';
const STRICT = ['-std=c++17', '-Wall', '-Wextra', '-Werror'];
const same = (type) => `[](${type} value) { return value; }`;
const ENTRIES = {
  goat: '[](std::string name) { return Goat(name); }',
  uniqueGoat: '[](std::string name) { return std::make_unique<Goat>(name); }',
  sharedAnimal: '[](std::string name) { return std::shared_ptr<Animal>(new Goat(name)); }',
  pen: '[] { return Pen(); }',
  speak: '&Animal::speak',
  rename: '&Goat::rename',
  name: '&Goat::name',
  tag: '&Tagged::read_tag',
  admit: '&Pen::admit',
  adopt: '&Pen::adopt',
  find: '&Pen::find',
  setSign: '&Pen::set_sign',
  print: '&Pen::print',
  touch: '[](Animal &) {}',
  both: '[](std::unique_ptr<Goat>, std::unique_ptr<Goat>) {}',
  weigh: 'weigh',
  feed: 'feed',
  sum: '&sum',
  ticket: 'ticket',
  seatOf: 'seat_of',
  crash: '[](std::uintptr_t address) { return read_at(address) + 1; }',
  throwInt: '[] { throw 4; }',
  throwText: '[] { throw "plain"; }',
  buffer: '[] { return std::ostringstream(); }',
  textOf: '[](std::ostringstream &stream) { return stream.str(); }',
  puts: '[](const char *text, FILE *to) { std::fputs(text, to); }',
  pipe: '[](std::istream *from, std::ostream *to) { if (from && to) *to << from->rdbuf(); return !from + !to; }',
  keep: '[](const std::string &text) { return std::cref(text); }',
  kept: '[](std::reference_wrapper<const std::string> text) { return text.get(); }',
  visitors: '[] { visit(); return visitors(); }',
  signed: same('std::int64_t'),
  unsigned: same('const std::uint64_t &'),
  float: same('float'),
  flag: same('bool'),
  letter: same('char'),
  diet: same('Diet'),
  string: same('const std::string &'),
  view: same('std::string_view'),
  text: same('const char *'),
  bytes: '[](std::string text) { return std::vector<std::uint8_t>(text.begin(), text.end()); }',
  rows: same('const std::vector<std::vector<std::string>> &'),
  flags: same('std::vector<bool>'),
};

const zooPath = compile('', { language: 'c++', flags: ['-std=c++17', 'fixtures/cpp/zoo.cpp'] });
const opened = [];

function open(options, compiler) {
  const lib = loadLibrary(zooPath, options);
  opened.push(lib);
  return { lib, ...lib.cpp(SOURCE, ENTRIES, { flags: STRICT, compiler }) };
}

afterEach(() => {
  for (const lib of opened.splice(0)) lib.close();
});

function close(lib) {
  opened.splice(opened.indexOf(lib), 1);
  return lib.close();
}

let judged;
function judge() {
  const program = withFiles({})('day.exe');
  const [command, ...first] = (process.env.CXX ?? 'c++').split(' ');
  const sources = ['fixtures/cpp/day.cpp', 'fixtures/cpp/zoo.cpp'];
  execFileSync(command, [...first, '-std=c++17', ...sources, '-o', program], { stdio: 'ignore' });
  return runProgram(program);
}

function testCalls(compiler) {
  describe.each(MODES)('%s', (_mode, options) => {
    test('prints what a C++ program prints, down to each copy and destructor', async () => {
      const { lib, ...zoo } = open(options, compiler);
      const day = capture(() => {
        const [ada, pen, bo, cy] = [zoo.goat('Ada'), zoo.pen(), zoo.uniqueGoat('Bö'), zoo.sharedAnimal('Cy')];
        zoo.goat('Di');
        zoo.speak(ada, lib.stderr);
        zoo.weigh(ada);
        zoo.setSign(pen, 'North');
        zoo.speak(zoo.admit(pen, bo), lib.stdout);
        zoo.adopt(pen, cy);
        lib.free(cy);
        expect(() => zoo.feed(-1)).toThrow('no food');
        zoo.rename(ada, 'Eve');
        zoo.print(pen, lib.stdout);
      });
      const { stdout, stderr } = await (judged ??= judge());
      expect([day.stdout + close(lib).stdout, day.stderr]).toEqual([stdout, stderr]);
      expect(stdout).toMatch(/^copied\n[^]*Eve leaves\n$/);
    });

    test('values are exact', () => {
      const zoo = open(options, compiler);
      const texts = ['', 'a\0b', '\ufeffGrüße 🐐', 'x'.repeat(100_000)];
      const cases = {
        signed: [-(2n ** 63n), 2n ** 53n + 1n, -5],
        unsigned: [2n ** 64n - 1n, 0],
        float: [0.5, -0, NaN, Infinity],
        flag: [true, false],
        diet: [-1, 2],
        string: texts,
        view: texts,
        text: ['Grüße', '', null],
        rows: [[], [texts, [], ['z']]],
        flags: [[true, false, true]],
      };
      for (const [name, values] of Object.entries(cases))
        expect([name, values.map((value) => zoo[name](value))]).toEqual([name, values]);
      expect([zoo.letter('A'), zoo.bytes('é\0')]).toEqual([65, [0xc3, 0xa9, 0]]);
      expect(zoo.bytes(zoo.string(Buffer.of(0xff, 0x41)))).toEqual([0xff, 0x41]);
    });

    test('an exception is an error, and the library keeps its state', () => {
      const { feed, throwInt, throwText } = open(options, compiler);
      const before = feed(2);
      const error = capture(() => thrownBy(() => feed(-1))).value;
      expect(error).toBeInstanceOf(Error);
      expect([error.message, error.type, error.what, error.output.stdout]).toEqual([
        'feed() threw zoo::Escaped: no food',
        'zoo::Escaped',
        'no food',
        'the gate is open\n',
      ]);
      expect([thrownBy(throwInt).type, thrownBy(throwText).what]).toEqual(['int', 'plain']);
      expect(feed(1)).toBe(before + 1);
    });

    test('streams are the standard ones, texts, or objects', () => {
      const { lib, ...zoo } = open(options, compiler);
      expect([zoo.sum('1 2 3'), zoo.sum(Buffer.from('4 5'))]).toEqual([6, 9]);
      expect(capture(() => zoo.sum(lib.stdin), { stdin: '20 22' }).value).toBe(42);
      const buffer = zoo.buffer();
      zoo.speak(zoo.goat('Ada'), buffer);
      expect(zoo.textOf(buffer)).toBe('Ada bleats\n');
      expect(() => zoo.puts('through C', lib.stdout)).toPrint('through C');
    });

    test('a pointer to a stream takes the same, and null', () => {
      const { lib, pipe } = open(options, compiler);
      expect(() => pipe('text', lib.stdout)).toPrint('text');
      expect(capture(() => pipe(lib.stdin, lib.stderr), { stdin: 'typed' }).stderr).toBe('typed');
      expect(pipe(null, null)).toBe(2);
    });

    test('an object may keep a reference to a string', () => {
      const { keep, kept } = open(options, compiler);
      const texts = ['short', 'long enough to be on the heap'];
      expect(texts.map((text) => keep(text)).map((each) => kept(each))).toEqual(texts);
    });

    onLinux("a header's static variable is the library's own", () => {
      const { visitors } = open(options, compiler);
      const first = visitors();
      expect(visitors()).toBe(first + 1);
    });

    test('an object serves as each public base, and is equal only to itself', () => {
      const zoo = open(options, compiler);
      const [goat, pen] = [zoo.goat('Ada'), zoo.pen()];
      expect([zoo.tag(goat), zoo.name(goat), zoo.find(pen, 0)]).toEqual([7, 'Ada', null]);
      expect([zoo.seatOf(zoo.ticket()), zoo.seatOf(null)]).toEqual([12, -1]);
      expect(zoo.admit(pen, goat)).toEqual(zoo.find(pen, 0));
      expect(zoo.goat('Ada')).not.toEqual(zoo.goat('Ada'));
    });
  });
}

testCalls();
if (isLinux) describeWith('clang', 'with Clang', () => testCalls('clang++'));

function expectRefusal(action, message) {
  const error = thrownBy(action);
  expect([error.name, error.message]).toEqual(['TypeError', expect.stringMatching(message)]);
}

describe.each(MODES)('refusals, %s', (_mode, options) => {
  test('of a wrong, missing or surplus argument', () => {
    const { lib, ...zoo } = open(options);
    const [goat, pen] = [zoo.goat('Ada'), zoo.pen()];
    expectRefusal(() => zoo.feed(), /takes 1 argument, and got 0.*default argument, write a lambda/);
    expectRefusal(() => zoo.feed(1, 2), /feed takes 1 argument, and got 2/);
    expectRefusal(() => zoo.feed('one'), /Argument 1 of feed must be a number/);
    expectRefusal(() => zoo.signed(2n ** 64n), /a number that converts/);
    expectRefusal(() => zoo.string(null), /a string or bytes/);
    expectRefusal(() => zoo.rows([['a', 3]]), /`\[0\]\[1\]` is 3/);
    expectRefusal(() => zoo.speak(goat, lib.stdin), /Argument 2.*lib\.stdout or lib\.stderr/);
    expectRefusal(() => zoo.sum(lib.stdout), /lib\.stdin, a string or bytes/);
    expectRefusal(() => zoo.puts('a', 1n), /an address/);
    for (const value of [null, { ...goat }, 0x100000n])
      expectRefusal(() => zoo.name(value), /class zoo::Goat/);
    expectRefusal(() => zoo.name(pen), /Argument 1 of name must be a zoo::Goat, but it is a zoo::Pen/);
    expectRefusal(() => zoo.seatOf(goat), /zoo::Ticket, but it is a zoo::Goat/);
    expectRefusal(() => zoo.speak(goat, pen), /Argument 2.*ostream.*zoo::Pen/);
    zoo.admit(pen, goat);
    expectRefusal(() => zoo.touch(zoo.find(pen, 0)), /non-const zoo::Animal, but it is a const zoo::Animal/);
    expectRefusal(() => lib.func('int zoo_twice(const int *)')(pen), /Only the functions from lib\.cpp/);
  });

  test('of an object that is gone, or that is not ours to give', () => {
    const { lib, ...zoo } = open(options);
    const [goat, pen, shared] = [zoo.goat('Ada'), zoo.pen(), zoo.goat('Bo')];
    expectRefusal(() => zoo.both(goat, goat), /two unique_ptrs/);
    expectRefusal(() => zoo.both(goat, pen), /Argument 2/);
    const lent = zoo.admit(pen, goat);
    zoo.adopt(pen, shared);
    expectRefusal(() => zoo.name(goat), /moved into a unique_ptr/);
    expectRefusal(() => zoo.admit(pen, shared), /is shared/);
    expectRefusal(() => zoo.admit(pen, lent), /only lent/);
    expectRefusal(() => zoo.adopt(pen, lent), /only lent/);
    expectRefusal(() => lib.free(lent), /only lent/);
    expect(() => lib.free(pen)).toPrint('Ada leaves\n');
    expectRefusal(() => zoo.print(pen, lib.stdout), /has been given to lib\.free/);
    expectRefusal(() => lib.free(pen), /has been given to lib\.free/);
    expectRefusal(() => zoo.touch(lent), /part of a zoo::Pen that has been given to lib\.free/);
    const other = open(options);
    expectRefusal(() => other.name(shared), /another library object/);
    expect([close(other.lib).stdout, close(lib).stdout]).toEqual(['', 'Bo leaves\n']);
    expect(() => zoo.name(shared)).toThrow('is closed');
  });

  test('of a number for a reference in lib.func', () => {
    const twice = open(options).lib.func('int zoo_twice(const int &number)');
    for (const number of [21, 21n, 1e6]) expectRefusal(() => twice(number), /Write \[\d+\], or use lib\.cpp/);
    expect(twice([21])).toBe(42);
  });
});

test('an object goes from one lib.cpp to another, whose lambda may have state', () => {
  const { lib, goat } = open();
  const more = lib.cpp(`${SOURCE}\nextern "C" int zoo_twice(const int &);`, {
    tag: '[calls = 0](const Tagged &tagged) mutable { return tagged.tag + calls++; }',
    twice: 'zoo_twice',
  });
  const ada = goat('Ada');
  expect([more.tag(ada), more.tag(ada), more.twice(21)]).toEqual([7, 8, 42]);
});

test('a crash shows its lines and none of our templates, and ends the objects', () => {
  const { lib, ...zoo } = open({ isolated: true });
  const goat = zoo.goat('Ada');
  const { message, frames, stack } = thrownBy(() => zoo.crash(8));
  expect(message).toMatch(/^crash\(\) crashed with SIGSEGV/);
  expect(frames.map(({ file, line }) => readFileSync(file, 'utf8').split('\n')[line - 1])).toEqual([
    expect.stringContaining('volatile int'),
    ENTRIES.crash,
  ]);
  expect(stack).toMatch(/zoo\.cpp:\d+[^]*cpp\.test\.ts/);
  expect(stack).not.toContain('jest_native_console');
  expectRefusal(() => zoo.name(goat), /from before the library crashed/);
  expectRefusal(() => lib.free(goat), /from before the library crashed/);
  expect(zoo.name(zoo.goat('Bo'))).toBe('Bo');
  expect(close(lib).stdout).toBe('Bo leaves\n');
});

onLinux.each(MODES)('objects that are left are destroyed with their test file, %s', (_mode, options) => {
  const at = withFiles({
    'left.test.js': `const { loadLibrary } = require(${JSON.stringify(root)});
      const [library, options, ...glue] = ${JSON.stringify([zooPath, options, SOURCE, ENTRIES, { flags: STRICT }])};
      test('leaves two', () => void ['Ada', 'Bo'].map((name) => (globalThis.zoo ??= loadLibrary(library, options).cpp(...glue)).goat(name)));`,
  });
  const config = { rootDir: root, roots: [at()], setupFilesAfterEnv: [path.join(root, 'dist', 'setup.js')] };
  const jest = [
    path.join(root, 'node_modules/jest/bin/jest.js'),
    '--config',
    JSON.stringify({ ...config, transform: {} }),
  ];
  const { stdout, status } = spawnSync('sh', ['-c', '"$@" 2>&1', 'sh', process.execPath, ...jest], {
    cwd: root,
  });
  expect([status, String(stdout)]).toEqual([
    0,
    expect.stringMatching(/Bo leaves\nAda leaves\n[^]*Tests: +1 passed/),
  ]);
});

describe('an entry that does not compile', () => {
  const firstLine = (wrong, options) => {
    const entries = { before: '[] {\n  return 1;\n}', wrong, after: 'feed' };
    const lib = loadLibrary(zooPath);
    opened.push(lib);
    const { message } = thrownBy(() => lib.cpp(SOURCE, entries, options));
    expect(message).toMatch(/\n\n[^]*source\.cpp/);
    return message.split('\n')[0];
  };

  test.each([
    ['&count', /`wrong`.*overloaded.*default argument, write a lambda/],
    ['split', /`wrong`.*C\+\+ could write through a parameter.*lambda/],
  ])('is named first: %j', (entry, message) => expect(firstLine(entry)).toMatch(message));

  onLinux('is named also for an error in its body', () =>
    expect(firstLine('[] {\n  return absent();\n}')).toBe('Cannot compile the entry `wrong`.'),
  );

  // MinGW's linker names no line for the address of a function.
  test('is told that the library lacks a function', () =>
    expect(firstLine('never_defined')).toMatch(isLinux ? /`wrong`.*does not export/ : /does not export/));

  if (isLinux)
    describeWith('clang', 'with Clang', () => {
      test('is named first', () =>
        expect(firstLine('[](auto) {}', { compiler: 'clang++' })).toMatch(/`wrong`.*type of each parameter/));
    });
});

onLinux('a class without type information is used as its error says', () => {
  const header = 'struct Shape { virtual int sides() const; };';
  const source = `${header} int Shape::sides() const { return 3; }`;
  const lib = loadLibrary(compile(source, { language: 'c++', flags: ['-fno-rtti'] }));
  opened.push(lib);
  expect(() => lib.cpp(header, { make: '[] { return Shape(); }' })).toThrow(
    /^.*-fno-rtti.*struct of your own/,
  );
  const { make, sides } = lib.cpp(`${header} struct Box { Shape shape; };`, {
    make: '[] { return Box(); }',
    sides: '[](Box &box) { return box.shape.sides(); }',
  });
  expect(sides(make())).toBe(3);
});

test('misuse is explained', () => {
  const lib = loadLibrary(zooPath);
  opened.push(lib);
  expectRefusal(() => lib.cpp('zoo.hpp', {}), /'#include "zoo\.hpp"'/);
  expectRefusal(() => lib.cpp(SOURCE), /an object of entries/);
  expectRefusal(() => lib.cpp(SOURCE, { feed: () => 1 }), /entry `feed` must be a string/);
  expectRefusal(() => lib.cpp(SOURCE, {}, { language: 'c' }), /'c\+\+'/);
  expect(() => lib.cpp('#include "absent.hpp"', { feed: 'feed' })).toThrow(
    /^Cannot compile the source[^]*absent/,
  );
  for (const prototype of ['void greet(const std::string &name)', 'std::string name()'])
    expectRefusal(() => lib.func(prototype), /It is C\+\+.*lib\.cpp/);
  expect(() => lib.include('fixtures/cpp/zoo.hpp')).toThrow(/It is C\+\+.*lib\.cpp/);
});

test('C++ that is given to compile as C names the option `language`', () => {
  const at = withFiles({ 'glue.cpp': 'extern "C" int *make() { return new int(3); }' });
  expect(() => compile('glue.cpp')).toThrow("compile('', { language: 'c++', flags: ['glue.cpp'] })");
  expect(() => compile('', { flags: [at('glue.cpp')] })).toThrow(/^.*Add \{ language: 'c\+\+' \}/);
});
