const { existsSync, mkdirSync, readFileSync } = require('node:fs');
const path = require('node:path');
const { fail, npm, outputOf, root, run } = require('../shell');
const { release } = require('./sampling');

const PACKAGES = 'g++ libgtest-dev python3-pytest python3-wurlitzer python3-cffi libsqlite3-dev';
const PYTHON = '/usr/bin/python3';

const folder = path.join(root, 'build', 'bench');
const library = path.join(folder, 'libworkload.so');
const googletest = path.join(folder, 'googletest');
const deathTest = path.join(folder, 'death-test');
const lastRelease = path.join(folder, `release-${release}`);
const systemCalls = path.join(folder, 'system-calls');
/** @param {string} name */
const python = (name) => [PYTHON, path.join(__dirname, 'python_peers.py'), name];
/** @type {(name: string, copy?: string) => string[]} */
const ours = (name, copy = root) => [process.execPath, path.join(__dirname, 'ours.js'), copy, name];

/**
 * Each takes: the library, a function, its argument, a number of calls, a buffering mode, and a file.
 * It warms up with that many one-line calls, times the real ones, prints the milliseconds per call and the
 * KiB by which its peak memory grew, and writes the last captured text to the file.
 * @type {Record<string, string[]>}
 */
const COMMANDS = {
  ours: ours('in-process'),
  isolated: ours('isolated'),
  'last release': ours('in-process', lastRelease),
  GoogleTest: [googletest, 'capture'],
  pytest: python('pytest'),
  wurlitzer: python('wurlitzer'),
  floor: [googletest, 'floor'],
  'calls in C': [systemCalls],
};

function buildContenders() {
  if (process.platform !== 'linux' || outputOf(PYTHON, ['-c', 'import pytest, wurlitzer']) === undefined) {
    fail(`The benchmark runs on Linux, and needs its peers. On Debian: sudo apt-get install ${PACKAGES}`);
  }
  mkdirSync(folder, { recursive: true });
  run('cc', ['-O2', '-g', '-shared', '-fPIC', path.join(__dirname, 'workload.c'), '-o', library]);
  run('cc', ['-O2', path.join(__dirname, 'system-calls.c'), '-o', systemCalls, '-ldl']);
  for (const program of [googletest, deathTest])
    run('c++', [
      '-O2',
      path.join(__dirname, `${path.basename(program)}.cpp`),
      '-o',
      program,
      '-lgtest',
      '-pthread',
      '-ldl',
    ]);
  if (existsSync(path.join(lastRelease, 'dist'))) return;
  mkdirSync(lastRelease, { recursive: true });
  run('sh', ['-c', `git archive ${release} | tar x -C "$0"`, lastRelease]);
  npm(['ci', '--ignore-scripts', '--loglevel=error'], { cwd: lastRelease });
  npm(['run', '--silent', 'build'], { cwd: lastRelease });
}

/**
 * One fresh process. It ends the benchmark if the captured text is not right.
 * @param {string} name
 * @param {{ symbol: string, size: number, calls?: number, buffering?: string }} work
 */
function measure(name, { symbol, size, calls = 1, buffering = 'default' }) {
  const [command, ...args] = COMMANDS[name];
  const textPath = path.join(folder, 'text');
  // With PYTHONUNBUFFERED, Python makes C's stdout unbuffered too.
  const env = { ...process.env, PYTHONUNBUFFERED: undefined };
  const report = outputOf(command, [...args, library, symbol, `${size}`, `${calls}`, buffering, textPath], {
    env,
  });
  if (!report) fail(`${name} failed.`);
  const expected =
    symbol === 'blocks'
      ? 'x'.repeat(size * 65_536)
      : Array.from({ length: size }, (_, line) => `line ${line} of the output\n`).join('');
  if (name !== 'floor' && readFileSync(textPath, 'latin1') !== expected)
    fail(`${name} captured the wrong text.`);
  const [milliseconds, kibibytes] = report.trim().split(' ').map(Number);
  return { milliseconds, memoryRatio: (kibibytes * 1024) / expected.length };
}

module.exports = { buildContenders, measure, folder, library, deathTest, lastRelease };
