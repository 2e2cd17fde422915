const { spawnSync } = require('node:child_process');
const path = require('node:path');

const root = path.join(__dirname, '..');
const isCi = Boolean(process.env.CI) && process.env.CI !== 'false';

/**
 * @param {string} message
 * @returns {never}
 */
function fail(message) {
  console.error(message);
  process.exit(1);
}

/**
 * Runs a command with our streams, and ends this script if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options });
  if (status !== 0) fail(`Failed: ${[command, ...args].join(' ')}${error ? `\n${error.message}` : ''}`);
}

/**
 * The standard output of a command, or undefined if it fails.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
function outputOf(command, args, options = {}) {
  const { status, stdout } = spawnSync(command, args, { cwd: root, ...options, encoding: 'utf8' });
  return status === 0 ? stdout : undefined;
}

/** @param {string} command */
function isInstalled(command) {
  return !spawnSync(command, ['--version'], { stdio: 'ignore' }).error;
}

/**
 * On Windows npm is a batch file, which only a shell can start.
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
function npm(args, options = {}) {
  run('npm', args, { shell: process.platform === 'win32', ...options });
}

module.exports = { root, isCi, fail, run, outputOf, isInstalled, npm };
