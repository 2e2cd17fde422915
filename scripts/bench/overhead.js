const { mkdirSync, readdirSync, readFileSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { setTimeout } = require('node:timers/promises');
const { findOwnProcesses } = require('../../tests/support/resources');
const { root, run } = require('../shell');
const { folder, library } = require('./contenders');

const FILES = 50;
const EMPTY = "test('adds', () => expect(1 + 1).toBe(2));\n";
const ISOLATED = `const lib = require(${JSON.stringify(root)}).loadLibrary(${JSON.stringify(library)}, { isolated: true });
test('prints', () => expect(() => lib.func('void lines(int)')(1)).toPrint('line 0 of the output\\n'));
`;

/**
 * The milliseconds that Jest takes: in all, and in the part that a set-up file affects. Whole runs differ among
 * themselves by more than the set-up file costs.
 * @param {string} kind 'plain' and 'set-up' have empty tests, without and with the set-up file. Or 'isolated'.
 */
function timeJest(kind) {
  const project = path.join(folder, `project-${kind}`);
  const timings = path.join(folder, 'timings');
  mkdirSync(project, { recursive: true });
  for (let index = 0; index < FILES; index++) {
    writeFileSync(path.join(project, `${index}.test.js`), kind === 'isolated' ? ISOLATED : EMPTY);
  }
  writeFileSync(timings, '');
  const config = JSON.stringify({
    rootDir: project,
    testEnvironment: require.resolve('./timing-environment'),
    setupFilesAfterEnv: kind !== 'plain' ? [path.join(root, 'dist/setup.js')] : [],
    // As for an installed package.
    transformIgnorePatterns: ['/node_modules/', '/dist/'],
  });
  const start = performance.now();
  const env = { ...process.env, TIMINGS: timings };
  run(process.execPath, ['node_modules/jest/bin/jest.js', '--runInBand', '--config', config], {
    env,
    stdio: 'ignore',
  });
  const total = performance.now() - start;
  return {
    total,
    affected: readFileSync(timings, 'ascii')
      .split('\n')
      .reduce((sum, line) => sum + Number(line), 0),
  };
}

/** How often any thread of this process, its sentinel and a helper wakes in two seconds without a capture. */
async function countIdleWakeUps() {
  const { capture, loadLibrary } = require('jest-native-console');
  for (const isolated of [false, true])
    capture(() => loadLibrary(library, { isolated }).func('void lines(int)')(1));
  /** @type {(pid: unknown, thread: unknown, file: string) => string} */
  const read = (pid, thread, file) => readFileSync(`/proc/${pid}/task/${thread}/${file}`, 'ascii');
  const pids = [process.pid, ...findOwnProcesses()];
  // The main thread of this process is left out: it wakes to do the counting. So are V8's, which tidy up.
  const count = () =>
    pids
      .flatMap((pid) => readdirSync(`/proc/${pid}/task`).map((thread) => [pid, thread]))
      .filter(
        ([pid, thread]) => Number(thread) !== process.pid && !/V8Worker/.test(read(pid, thread, 'comm')),
      )
      .reduce(
        (sum, [pid, thread]) =>
          sum + Number(/^voluntary_ctxt_switches:\s*(\d+)/m.exec(read(pid, thread, 'status'))?.[1]),
        0,
      );
  await setTimeout(500);
  const before = count();
  await setTimeout(2000);
  return count() - before;
}

module.exports = { timeJest, countIdleWakeUps };
