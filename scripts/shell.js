const { spawnSync } = require('node:child_process');
const path = require('node:path');

const root = path.join(__dirname, '..');
const isCi = Boolean(process.env.CI) && process.env.CI !== 'false';

function fail(message) {
  console.error(message);
  process.exit(1);
}

/** Runs a command with our streams, and ends this script if it fails. */
function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options });
  if (status !== 0) fail(`Failed: ${[command, ...args].join(' ')}${error ? `\n${error.message}` : ''}`);
}

/** The standard output of a command, or undefined if it fails. */
function outputOf(command, args, options = {}) {
  const { status, stdout } = spawnSync(command, args, { cwd: root, encoding: 'utf8', ...options });
  return status === 0 ? stdout : undefined;
}

function isInstalled(command) {
  return !spawnSync(command, ['--version'], { stdio: 'ignore' }).error;
}

/** On Windows npm is a batch file, which only a shell can start. */
function npm(args, options = {}) {
  run('npm', args, { shell: process.platform === 'win32', ...options });
}

module.exports = { root, isCi, fail, run, outputOf, isInstalled, npm };
