// Does all the set-up, then runs Jest with the given arguments, or Vitest after --vitest. With none, it runs both.
const { buildFixtures } = require('./fixtures/build');
const { hostToolchain } = require('./fixtures/toolchains');
const { prepareCheckout } = require('./prepare-checkout');
const { run } = require('./shell');

const args = process.argv.slice(2);
const toolchain = hostToolchain();
prepareCheckout();
buildFixtures(toolchain, args[0] === 'examples' ? 'examples' : 'all');
const isForVitest = args[0] === '--vitest';
if (!isForVitest) run(process.execPath, ['node_modules/jest/bin/jest.js', ...args]);
if (isForVitest || args.length === 0)
  run(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...args.slice(1)]);
