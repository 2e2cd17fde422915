import { copyFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { compile, loadLibrary } from 'jest-native-console';
import { runScript } from '../../support/child';
import { hasGlibc, isLinux, isWindows, root, scratchFolder } from '../../support/fixtures';

const withGlibc = hasGlibc ? test : () => undefined;
const OLD_CODE =
  /has changed since this process loaded it, and the old code is still in memory.*isolated: true/;
/** The variable of an inline function is a unique symbol, which keeps its library loaded for good. */
const counting = (step, flags = []) =>
  compile(
    `inline int &count() { static int n; return n; }\nextern "C" int next() { return count() += ${step}; }`,
    {
      language: 'c++',
      flags,
    },
  );

/** As a linker does. */
function replace(target, built) {
  copyFileSync(built, `${target}.new`);
  renameSync(`${target}.new`, target);
  return target;
}

function callOnce(file, options) {
  const lib = loadLibrary(file, options);
  try {
    return lib.func('int next(void)')();
  } finally {
    lib.close();
  }
}

withGlibc('C++ that was closed and rebuilt does not pass for the new code', () => {
  const file = replace(path.join(scratchFolder(), 'libcount.so'), counting(1));
  callOnce(file);
  replace(file, counting(2));
  expect(() => callOnce(file)).toThrow(OLD_CODE);
  expect(callOnce(file, { isolated: true })).toBe(2);
});

withGlibc('C that was closed and rebuilt runs the new code', () => {
  const file = path.join(scratchFolder(), 'libplain.so');
  for (const value of [1, 2])
    expect(callOnce(replace(file, compile(`int next(void) { return ${value}; }`)))).toBe(value);
});

if (isLinux)
  test('a dependency that was rebuilt is named', () => {
    const folder = scratchFolder();
    const low = (value) =>
      replace(path.join(folder, 'liblow.so'), compile(`int low(void) { return ${value}; }`));
    low(1);
    const flags = [`-L${folder}`, '-llow', `-Wl,-rpath,${folder}`];
    const top = compile('int low(void); int next(void) { return low(); }', { flags });
    expect(loadLibrary(top).func('int next(void)')()).toBe(1);
    expect(() => loadLibrary(top)).not.toThrow();
    low(2);
    expect(() => loadLibrary(top)).toThrow(/Its dependency \S+liblow.so has changed/);
    expect(callOnce(top, { isolated: true })).toBe(2);
  });

withGlibc('a dependency is judged by its code, not by its file', () => {
  const folder = scratchFolder();
  const build = (value, id) => compile(`int v = ${value}; int base(void) { return v; }`, { flags: [id] });
  const topOver = (name) =>
    compile('int base(void); int next(void) { return base(); }', {
      flags: [`-L${folder}`, `-l${name}`, `-Wl,-rpath,${folder}`],
    });

  const same = replace(path.join(folder, 'libsame.so'), build(1, '-Wl,--build-id'));
  const top = topOver('same');
  loadLibrary(top);
  replace(same, same);
  expect(callOnce(top)).toBe(1);
  replace(same, build(2, '-Wl,--build-id'));
  expect(() => callOnce(top)).toThrow(OLD_CODE);

  const link = path.join(folder, 'libmoved.so');
  symlinkSync(build(1, '-Wl,--build-id=none'), link);
  const other = topOver('moved');
  loadLibrary(other);
  rmSync(link);
  symlinkSync(build(2, '-Wl,--build-id=none'), link);
  expect(() => callOnce(other)).toThrow(OLD_CODE);
});

withGlibc('an inline variable of lib.cpp has the value in its source', () => {
  for (const value of [1, 2]) {
    const lib = loadLibrary(compile('int unused;'));
    expect(lib.cpp(`inline int limit = ${value};`, { get: '[] { return limit; }' }).get()).toBe(value);
    lib.close();
  }
});

withGlibc('a dependency is warned about only if it has old state that nothing holds', () => {
  const over = (low, name = 'top') =>
    JSON.stringify(compile(`int next(void); int ${name}(void) { return next(); }`, { flags: [low] }));
  const plain = compile('int next(void) { static int n; return ++n; }');
  const run = (steps) =>
    runScript(`const once = (file) => {
      const lib = loadLibrary(file);
      console.log(lib.func('int next(void)')());
      lib.close();
    };
    ${steps}`);
  const [low, top, sticky] = [JSON.stringify(plain), over(plain), over(counting(1))];
  expect(run(`once(${sticky}); once(${sticky});`)).toMatchObject({
    stdout: '1\n2\n',
    stderr: expect.stringMatching(/^[^\n]*keeps its old state.*\n$/),
  });
  const afresh = `once(${low}); const held = loadLibrary(${top}); once(${low});`;
  const shared = `loadLibrary(${over(plain, 'other')}); held.close(); once(${top});`;
  expect(run(afresh + shared)).toMatchObject({ stdout: '1\n1\n2\n', stderr: '' });
});

withGlibc('a library that keeps its state over close() says so, once', () => {
  const run = (file) =>
    runScript(`for (let round = 0; round < 3; round++) {
      const lib = loadLibrary(${JSON.stringify(file)});
      console.log(lib.func('int next(void)')());
      lib.close();
    }`);
  expect(run(counting(1))).toMatchObject({
    stdout: '1\n2\n3\n',
    stderr: expect.stringMatching(/^[^\n]*keeps its old state.*isolated: true.*-fno-gnu-unique.*\n$/),
  });
  expect(run(counting(1, ['-fno-gnu-unique']))).toMatchObject({ stdout: '1\n1\n1\n', stderr: '' });
});

(process.platform === 'darwin' ? test.skip : test)(
  'a process loads only the parts of the package that it uses',
  () => {
    const { stdout } = runScript(`const path = require('node:path');
    const seen = new Set();
    const report = () => console.log(Object.keys(require.cache)
      .filter((file) => path.dirname(file) === ${JSON.stringify(path.join(root, 'dist'))} && !seen.has(file))
      .map((file) => (seen.add(file), path.basename(file).split('.')[0])).sort().join());
    const lib = load('fakes');
    capture(lib.func('void roll(void)'));
    report();
    lib.declare('int rand(void);'), report();
    lib.new('int'), report();
    lib.fake('rand', () => 1), report();
    load('fakes', { isolated: true }), report();`);
    const always = ['core', 'index', 'libraries', 'native', isWindows ? 'windows' : 'posix'].sort().join();
    expect(stdout).toBe(`${always}\nheaders\npointers\nfakes\nisolation\n`);
  },
);
