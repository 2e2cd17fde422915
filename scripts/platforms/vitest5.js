// Runs the matcher suite on Vitest 5, in a copy of the checkout. The checkout has Vitest 4, which still runs on Node 20.
const path = require('node:path');
const { RELEASED_BEFORE } = require('../../tests/support/released-before');
const { published } = require('../fixtures/published');
const { output } = require('../fixtures/toolchains');
const { prepareCheckout } = require('../prepare-checkout');
const { copyProject } = require('../project-copy');
const { npm, run } = require('../shell');

const cwd = path.join(output, 'platforms', 'vitest5');
const env = { ...process.env, PATH: [published('node-24'), process.env.PATH].join(path.delimiter) };

prepareCheckout();
copyProject(cwd, []);
const flags = ['--no-save', '--ignore-scripts', '--loglevel=error', `--before=${RELEASED_BEFORE}`];
npm(['install', ...flags, 'vitest@5.1.2', '@types/node@22'], { cwd, env });
run('node', ['scripts/fixtures/build-required.js'], { cwd, env });
run('node', ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)], { cwd, env });
