// Usage: node scripts/platforms/run.js <node20 | node22 | node24 | node26 | arm64 | musl> [Jest's arguments]
// Runs the core suites in another Node, for another system on a copy of the checkout with its own fixtures.
const path = require('node:path');
const { published } = require('../fixtures/published');
const { output } = require('../fixtures/toolchains');
const { prepareCheckout } = require('../prepare-checkout');
const { copyProject } = require('../project-copy');
const { fail, isInstalled, root, run } = require('../shell');
const { arm64 } = require('./arm64');
const { musl } = require('./musl');

/**
 * @typedef {object} Platform
 * @property {string[]} tools
 * @property {string} packages Debian's, with those tools.
 * @property {string[]} [system] Options of npm. Without them, it runs in the checkout itself.
 * @property {string[]} [leftOut] Parts of the names of tests that cannot run there.
 * @property {string[]} [leftOutFiles] Parts of the paths of suites.
 * @property {NodeJS.ProcessEnv} compilers
 * @property {(project: string) => { command: string[], env?: NodeJS.ProcessEnv }} prepareNode
 */

/** @type {(release: 'node-20' | 'node-22' | 'node-24' | 'node-26') => Platform} */
const onNode = (release) => ({
  tools: ['c++'],
  packages: 'g++',
  compilers: {},
  prepareNode: () => ({ command: [path.join(published(release), 'node')] }),
});

/** @type {Record<string, Platform>} */
const PLATFORMS = {
  node20: onNode('node-20'),
  node22: onNode('node-22'),
  node24: onNode('node-24'),
  node26: onNode('node-26'),
  arm64,
  musl,
};
const SUITES = [
  'tests/harness/.*/(capture|frames|input|isolation|member-texts|values)[^/]*$',
  'tests/oracle/(binding|library-state)',
  'tests/native/buffers',
  'tests/matchers',
];

const [name = '', ...args] = process.argv.slice(2);
const { tools, packages, system, compilers, leftOut, leftOutFiles, prepareNode } =
  PLATFORMS[name] ?? fail(`Name one of: ${Object.keys(PLATFORMS).join(', ')}`);
if (process.platform !== 'linux' || process.arch !== 'x64' || !tools.every(isInstalled))
  fail(
    `The ${name} suite runs on Linux x64, and needs ${tools.join(', ')}. On Debian: sudo apt-get install ${packages}`,
  );

const project = system ? path.join(output, 'platforms', name) : root;
prepareCheckout();
if (system) copyProject(project, system);
run(process.execPath, ['scripts/fixtures/build-required.js'], {
  cwd: project,
  env: { ...process.env, ...compilers },
});
const {
  command: [node, ...nodeArgs],
  env,
} = prepareNode(project);
const ignored =
  leftOutFiles && args.length === 0 ? [`--testPathIgnorePatterns=${leftOutFiles.join('|')}`] : [];
const filter = leftOut ? [`--testNamePattern=^(?!.*(?:${leftOut.join('|')}))`] : [];
run(
  node,
  [
    ...nodeArgs,
    'node_modules/jest/bin/jest.js',
    '--ci',
    ...(args.length > 0 ? args : SUITES),
    ...filter,
    ...ignored,
  ],
  {
    cwd: project,
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...compilers, ...env },
  },
);
