const { mkdirSync, readdirSync, readFileSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { setTimeout } = require('node:timers/promises');
const { root, run } = require('../shell');
const { folder, library } = require('./contenders');

const FILES = 50;

/** The milliseconds that Jest takes for files that capture nothing, with the given set-up file. */
function timeJest(setup) {
  const project = path.join(folder, 'project');
  mkdirSync(project, { recursive: true });
  for (let index = 0; index < FILES; index++) {
    writeFileSync(path.join(project, `${index}.test.js`), "test('adds', () => expect(1 + 1).toBe(2));\n");
  }
  writeFileSync(path.join(project, 'empty.js'), '');
  const files = { none: [], empty: ['./empty.js'], ours: [path.join(root, 'dist/matchers/setup.js')] }[setup];
  const config = JSON.stringify({
    rootDir: project,
    setupFilesAfterEnv: files,
    transformIgnorePatterns: ['/node_modules/', '/dist/'],
  });
  const start = performance.now();
  run(process.execPath, ['node_modules/jest/bin/jest.js', '--runInBand', '--config', config], {
    stdio: 'ignore',
  });
  return performance.now() - start;
}

/** How often any thread of this process, its sentinel and a helper wakes in two seconds without a capture. */
async function countIdleWakeUps() {
  const { capture, loadLibrary } = require('jest-native-console');
  for (const isolated of [false, true])
    capture(() => loadLibrary(library, { isolated }).func('void lines(int)')(1));
  const read = (pid, thread, file) => readFileSync(`/proc/${pid}/task/${thread}/${file}`, 'ascii');
  const pids = [process.pid, ...read(process.pid, process.pid, 'children').match(/\d+/g)];
  // The main thread of this process is left out: it wakes to do the counting.
  const count = () =>
    pids
      .flatMap((pid) => readdirSync(`/proc/${pid}/task`).map((thread) => [pid, thread]))
      .filter(([, thread]) => Number(thread) !== process.pid)
      .reduce(
        (sum, [pid, thread]) =>
          sum + Number(/^voluntary_ctxt_switches:\s*(\d+)/m.exec(read(pid, thread, 'status'))[1]),
        0,
      );
  await setTimeout(500);
  const before = count();
  await setTimeout(2000);
  return count() - before;
}

module.exports = { timeJest, countIdleWakeUps };
