const { existsSync, readdirSync, statSync } = require('node:fs');
const path = require('node:path');
const { root, run, npm } = require('./shell');

const SOURCES = ['index.ts', 'native', 'harness', 'matchers'];

/** Installs the dependencies and compiles the package, each only if needed. */
function prepareCheckout() {
  if (!existsSync(path.join(root, 'node_modules', 'jest'))) npm(['ci', '--ignore-scripts']);
  const built = statSync(path.join(root, 'dist', 'BUNDLED-LICENSES.txt'), { throwIfNoEntry: false });
  if (!built || SOURCES.some((source) => lastChange(path.join(root, source)) > built.mtimeMs)) {
    run(process.execPath, ['scripts/build.js']);
  }
}

/**
 * @param {string} file
 * @returns {number}
 */
function lastChange(file) {
  const stats = statSync(file);
  const inside = stats.isDirectory()
    ? readdirSync(file).map((name) => lastChange(path.join(file, name)))
    : [];
  return Math.max(stats.mtimeMs, ...inside);
}

module.exports = { prepareCheckout };
