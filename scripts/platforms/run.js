// Usage: node scripts/platforms/run.js <lts | arm64 | musl> [Jest's arguments]
// Runs the core suites in another Node, on a copy of the checkout with its own fixtures.
const path = require('node:path');
const { published } = require('../fixtures/published');
const { output } = require('../fixtures/toolchains');
const { prepareCheckout } = require('../prepare-checkout');
const { copyProject } = require('../project-copy');
const { fail, isInstalled, run } = require('../shell');
const { arm64 } = require('./arm64');
const { musl } = require('./musl');

/**
 * @typedef {object} Platform
 * @property {string[]} tools
 * @property {string} packages Debian's, with those tools.
 * @property {string[]} system Options of npm.
 * @property {string[]} [leftOut] Parts of the names of tests that cannot run there.
 * @property {NodeJS.ProcessEnv} compilers
 * @property {(project: string) => { command: string[], env?: NodeJS.ProcessEnv }} prepareNode
 */

/** @type {Record<string, Platform>} */
const PLATFORMS = {
  lts: {
    tools: ['c++'],
    packages: 'g++',
    system: [],
    compilers: {},
    prepareNode: () => ({ command: [path.join(published('node-lts'), 'node')] }),
  },
  arm64,
  musl,
};
const SUITES = ['tests/harness/(capture|input|isolation|values)', 'tests/native/buffers', 'tests/matchers'];
const BUILD_FIXTURES =
  "require('./scripts/fixtures/build').buildFixtures(require('./scripts/fixtures/toolchains').hostToolchain(), { requiredOnly: true })";

const [name = '', ...args] = process.argv.slice(2);
const { tools, packages, system, compilers, leftOut, prepareNode } =
  PLATFORMS[name] ?? fail(`Name one of: ${Object.keys(PLATFORMS).join(', ')}`);
if (process.platform !== 'linux' || process.arch !== 'x64' || !tools.every(isInstalled))
  fail(
    `The ${name} suite runs on Linux x64, and needs ${tools.join(', ')}. On Debian: sudo apt-get install ${packages}`,
  );

const project = path.join(output, 'platforms', name);
prepareCheckout();
copyProject(project, system);
run(process.execPath, ['-e', BUILD_FIXTURES], { cwd: project, env: { ...process.env, ...compilers } });
const {
  command: [node, ...nodeArgs],
  env,
} = prepareNode(project);
const filter = leftOut ? [`--testNamePattern=^(?!.*(?:${leftOut.join('|')}))`] : [];
run(
  node,
  [...nodeArgs, 'node_modules/jest/bin/jest.js', '--ci', ...(args.length > 0 ? args : SUITES), ...filter],
  {
    cwd: project,
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env },
  },
);
