// Does all the set-up, then runs Jest with the given arguments.
const { buildFixtures } = require('./fixtures/build');
const { hostToolchain } = require('./fixtures/toolchains');
const { prepareCheckout } = require('./prepare-checkout');
const { run } = require('./shell');

const args = process.argv.slice(2);
const toolchain = hostToolchain();
prepareCheckout();
buildFixtures(toolchain, { examplesOnly: args[0] === 'examples' });
run(process.execPath, ['node_modules/jest/bin/jest.js', ...args]);
