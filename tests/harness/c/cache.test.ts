import { mkdirSync, readdirSync, statSync, truncateSync } from 'node:fs';
import path from 'node:path';
import { project } from '../../support/child';
import '../../support/compilers';
import { isWindows } from '../../support/fixtures';

const CACHE = 'node_modules/.cache/jest-native-console';
const BUILD = `const { compile } = require('jest-native-console');
  const build = () => compile('int answer(void) { return 42; }');
  const lib = loadLibrary(build(), { isolated: true });
  const results = [lib.func('int answer(void)')(), lib.include('limits.h').CHAR_BIT, build() === lib.path];
  lib.close();`;
const PASSED = { status: 0, stdout: '42 8 true\n' };

test('an entry that has been emptied is made again', () => {
  const child = project({ 'script.js': `${BUILD} console.log(...results);` });
  expect(child.node(['script.js'])).toMatchObject(PASSED);
  const products = readdirSync(child.resolve(CACHE), { recursive: true })
    .map((name) => path.join(child.resolve(CACHE), name))
    .filter((file) => statSync(file).isFile() && !file.endsWith('.entry'));
  expect(products).not.toEqual([]);
  for (const file of products) truncateSync(file);
  expect(child.node(['script.js'])).toMatchObject(PASSED);
});

test("using it touches no file that would start Jest's watch mode again", () => {
  const child = project({ 'script.js': `${BUILD} console.log(...results);` });
  const times = () => {
    expect(child.node(['script.js'])).toMatchObject(PASSED);
    return readdirSync(child.resolve(CACHE), { recursive: true }).map((name) => [
      name,
      statSync(path.join(child.resolve(CACHE), name)).mtimeMs,
    ]);
  };
  const before = new Map(times());
  const touched = times().flatMap(([name, time]) => (before.get(name) === time ? [] : path.extname(name)));
  expect(new Set(touched)).toEqual(new Set(['', '.entry']));
});

test.each([
  ['a script', (child, options) => child.node(['script.js'], options)],
  ['Jest', (child, options) => child.jest([], options)],
])('%s does without a cache that cannot be written, and leaves nothing behind', (_name, run) => {
  const print = "process.stdout.write(results.join(' ') + '\\n');";
  const child = project({
    // Permissions would not stop root.
    [CACHE]: 'a file in the place of the folder',
    'script.js': BUILD + print,
    'a.test.js': `test('builds', () => { ${BUILD} ${print} });`,
  });
  const folder = child.resolve('temporary');
  mkdirSync(folder);
  expect(run(child, { env: { [isWindows ? 'TEMP' : 'TMPDIR']: folder } })).toMatchObject(PASSED);
  expect(readdirSync(folder).filter((name) => name.startsWith('jest-native-console'))).toEqual([]);
});
