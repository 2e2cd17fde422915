// Many test files in one Jest process, each of which loads libraries in both modes and closes none.
const assert = require('node:assert');
const { spawnSync } = require('node:child_process');
const { mkdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { assertFlat, count } = require('./common');

const folder = path.resolve('build/soak');
const samples = path.join(folder, 'samples');
const SOURCE = `
const { loadLibrary } = require('jest-native-console');
test.each([false, true])('prints', (isolated) => {
  const print = loadLibrary('./build/print', { isolated }).func('int print_out(const char *)');
  expect(() => print(__filename)).toPrint(__filename);
});`;

rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
for (let index = 0; index < count; index++) writeFileSync(path.join(folder, `${index}.test.js`), SOURCE);

const config = {
  rootDir: folder,
  transform: {},
  reporters: ['default', [require.resolve('./sampling-reporter'), { samples }]],
  setupFilesAfterEnv: [path.resolve('dist/setup.js')],
};
const args = [
  '--expose-gc',
  'node_modules/jest/bin/jest.js',
  '--runInBand',
  '--config',
  JSON.stringify(config),
];
const { status, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
assert.equal(status, 0, stderr);

const all = readFileSync(samples, 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));
assert.equal(all.length, count);
assertFlat(`${count} files`, all[Math.floor(count / 4)], all.at(-1));
