// Usage: node scripts/platforms/run.js <platform> [Jest's arguments]
// Runs the suites that can differ on a platform. Another system gets a copy of the checkout, with its own fixtures.
const { spawnSync } = require('node:child_process');
const path = require('node:path');
const { linuxNode } = require('../fixtures/published');
const { output } = require('../fixtures/toolchains');
const { prepareCheckout } = require('../prepare-checkout');
const { addDependenciesFor, copyProject, linkDependencies } = require('../project-copy');
const { fail, isInstalled, root, run } = require('../shell');
const { arm64 } = require('./arm64');
const { inDebian13 } = require('./debian13');
const { musl } = require('./musl');
const { runSelection } = require('./selection');
const { SUITES } = require('./suites');

/**
 * @typedef {object} Platform
 * @property {import('./selection').Selection} selection
 * @property {{ tools: string[], packages: string }} [needs] With Debian's packages of those tools.
 * @property {string} [cpu] Given for another system. Without it, the suites run in the checkout itself.
 * @property {boolean} [buildsOptional] Whether that system's compilers can build the optional fixtures.
 * @property {NodeJS.ProcessEnv} [env]
 * @property {() => string[]} [enter] Words to put before each command.
 * @property {(project: string) => { command: string[], env?: NodeJS.ProcessEnv }} [prepareNode]
 */

/** @type {(release: string) => Platform['prepareNode']} */
const nodeOf = (release) => () => ({ command: [linuxNode(release)] });

/** @type {(release: string) => Platform} */
const onDotnet = (release) => ({ selection: { files: SUITES.byDotnet }, env: { DOTNET_RELEASE: release } });

/** @type {Record<string, Platform>} */
const PLATFORMS = {
  node20: { selection: { files: SUITES.onOldestNode }, prepareNode: nodeOf('20') },
  node22: { selection: { files: SUITES.core }, prepareNode: nodeOf('22') },
  node24: { selection: { files: SUITES.core }, prepareNode: nodeOf('24') },
  node26: { selection: { files: SUITES.core }, prepareNode: nodeOf('26') },
  'no-forks': { selection: { files: SUITES.byForks }, env: { JEST_NATIVE_CONSOLE_FORK: '0' } },
  dotnet3: onDotnet('3'),
  dotnet8: onDotnet('8'),
  dotnet9: onDotnet('9'),
  debian13: {
    selection: { files: SUITES.byGlibc },
    cpu: 'x64',
    buildsOptional: true,
    enter: inDebian13,
    prepareNode: nodeOf('24'),
  },
  arm64,
  musl,
};

const [name = '', ...args] = process.argv.slice(2);
const { selection, needs, cpu, buildsOptional, env, enter, prepareNode } =
  PLATFORMS[name] ?? fail(`Name one of: ${Object.keys(PLATFORMS).join(', ')}`);
if (process.platform !== 'linux' || process.arch !== 'x64') fail(`The ${name} suite runs on Linux x64.`);
if (needs && !needs.tools.every(isInstalled))
  fail(
    `The ${name} suite needs ${needs.tools.join(', ')}. On Debian: sudo apt-get install ${needs.packages}`,
  );

const project = cpu ? path.join(output, 'platforms', name) : root;
prepareCheckout();
if (cpu) {
  addDependenciesFor({ os: 'linux', cpu });
  copyProject(project);
  linkDependencies(project);
}
const entry = enter?.() ?? [];
const node = prepareNode?.(project) ?? { command: [process.execPath] };
const variables = { ...process.env, ...env };

const extent = !cpu ? 'all' : buildsOptional ? 'available' : 'required';
const [builder, ...builderArgs] = [...entry, ...(enter ? node.command : [process.execPath])];
run(builder, [...builderArgs, 'scripts/fixtures/main.js', extent], { cwd: project, env: variables });

const [command, ...commandArgs] = [...entry, ...node.command];
runSelection(`The ${name} suite`, selection, {
  project,
  args,
  jest: (jestArgs) =>
    spawnSync(command, [...commandArgs, ...jestArgs], {
      cwd: project,
      stdio: 'inherit',
      env: { ...variables, NODE_EXTRA_CA_CERTS: undefined, ...node.env },
    }).status ?? 1,
});
