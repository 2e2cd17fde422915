// Runs the matcher suite on Vitest 5, in a copy of the checkout. The checkout has Vitest 4, which still runs on Node 20.
const fs = require('node:fs');
const path = require('node:path');
const { RELEASED_BEFORE } = require('../../tests/support/released-before');
const { buildFixtures } = require('../fixtures/build');
const { published } = require('../fixtures/published');
const { hostToolchain, output } = require('../fixtures/toolchains');
const { prepareCheckout } = require('../prepare-checkout');
const { copyProject, share } = require('../project-copy');
const { npm, run } = require('../shell');

// Node looks for a package in each folder above, so the copy finds this Vitest, and all else in the checkout.
const home = path.join(output, 'platforms', 'vitest-5');
const project = path.join(home, 'project');
const vitest = path.join(home, 'node_modules', 'vitest', 'vitest.mjs');
const env = { ...process.env, PATH: [published('node-24'), process.env.PATH].join(path.delimiter) };

prepareCheckout();
buildFixtures(hostToolchain());
copyProject(project);
share(project, 'build');
// Some tests start it by its path.
share(project, 'node_modules/jest');
if (!fs.existsSync(vitest)) {
  fs.writeFileSync(path.join(home, 'package.json'), '{}');
  const flags = ['--ignore-scripts', '--loglevel=error', `--before=${RELEASED_BEFORE}`];
  npm(['install', ...flags, 'vitest@5.1.2'], { cwd: home, env });
}
run('node', [vitest, 'run', ...process.argv.slice(2)], { cwd: project, env });
