// Chooses tests by path and name. A pattern that matches nothing fails, so that a move or a new title drops none in silence.
const fs = require('node:fs');
const path = require('node:path');
const { fail, root } = require('../shell');

/**
 * @typedef {object} Selection
 * @property {string[]} files Test files and folders of them.
 * @property {string[]} [only] Patterns of the names of the tests to run.
 * @property {string[]} [leftOut] Patterns of the names of tests that cannot run there.
 *
 * @typedef {{ name: string, assertionResults: { fullName: string, status: string }[] }} FileResult
 */

const REPORT = 'reports/selection.json';

/**
 * Runs Jest on the selection, and ends this script if it fails. Arguments of the user's replace the files.
 * @param {string} title
 * @param {Selection} selection
 * @param {{ project: string, args: string[], jest: (args: string[]) => Promise<number> | number }} place
 */
async function runSelection(title, { files, only = [], leftOut = [] }, { project, args, jest }) {
  const absent = files.filter((file) => !fs.existsSync(path.join(root, file)));
  if (absent.length > 0) fail(`${title} is to run ${absent.join(', ')}, which does not exist.`);

  const report = path.join(project, REPORT);
  fs.mkdirSync(path.dirname(report), { recursive: true });
  fs.rmSync(report, { force: true });
  const names = `^${leftOut.map((name) => `(?!.*${name})`).join('')}.*(?:${only.join('|')})`;
  const hasNames = only.length + leftOut.length > 0 && !args.some((arg) => /^(?:-t|--testName)/.test(arg));
  const status = await jest([
    'node_modules/jest/bin/jest.js',
    ...(args.length > 0 ? args : files),
    // With --ci, a snapshot has to match the one that is stored.
    ...['--ci', '--json', `--outputFile=${REPORT}`, ...(hasNames ? [`--testNamePattern=${names}`] : [])],
  ]);
  if (status !== 0) fail(`${title} failed.`);
  if (args.length > 0) return;

  /** @type {FileResult[]} */
  const results = JSON.parse(fs.readFileSync(report, 'utf8')).testResults;
  if (!results.some(({ assertionResults }) => assertionResults.some(({ status }) => status === 'passed')))
    fail(`${title} has skipped every test.`);
  const unmatched = findUnmatched({ files, only, leftOut }, results);
  if (unmatched.length > 0) fail(`In ${title}, no test matches ${unmatched.join(', ')}.`);
}

/** @type {(selection: Required<Selection>, results: FileResult[]) => string[]} */
function findUnmatched({ files, only, leftOut }, results) {
  const tests = results.flatMap(({ assertionResults }) => assertionResults);
  /** @param {string} file */
  const hasRun = (file) => results.some(({ name }) => name.replaceAll('\\', '/').includes(`/${file}`));
  /** @param {string} pattern */
  const named = (pattern) => tests.filter(({ fullName }) => new RegExp(pattern, 'i').test(fullName));
  return [
    ...files.filter((file) => !hasRun(file)),
    ...only.filter((name) => !named(name).some(({ status }) => status === 'passed')),
    ...leftOut.filter((name) => named(name).length === 0),
  ];
}

module.exports = { runSelection };
