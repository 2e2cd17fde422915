// Usage: npm run soak -- [--short] [--wine] [--seed=N]
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { parseArgs } = require('node:util');
const { buildFixtures } = require('../fixtures/build');
const { hostToolchain } = require('../fixtures/toolchains');
const { prepareCheckout } = require('../prepare-checkout');
const { root } = require('../shell');
const { runWindowsNode, setUpWine } = require('../wine/setup');

const SIZES = {
  full: { captures: 200_000, files: 200, crashes: 5000, strings: 6000, templates: 500 },
  short: { captures: 10_000, files: 40, crashes: 250, strings: 600, templates: 100 },
  wine: { captures: 3000, files: 30, crashes: 15, strings: 300 },
};
/** A part that takes longer than this has hung. */
const LIMIT = 30 * 60_000;

const { values: flags } = parseArgs({
  options: { short: { type: 'boolean' }, wine: { type: 'boolean' }, seed: { type: 'string', default: '1' } },
});

/** @param {string[]} args */
async function runNode(args) {
  const [status] = await once(
    spawn(process.execPath, args, { cwd: root, stdio: 'inherit', timeout: LIMIT }),
    'exit',
  );
  return status ?? 1;
}

async function main() {
  if (flags.wine) {
    setUpWine();
  } else {
    prepareCheckout();
    buildFixtures(hostToolchain());
  }
  const longCall = process.platform === 'linux' && !flags.wine ? runNode(['scripts/soak/long-call.js']) : 0;
  // Each ends by itself, should this script be killed.
  const spin = `for (const end = Date.now() + ${3 * LIMIT}; Date.now() < end && process.ppid === ${process.pid}; );`;
  const busy = [1, 2].map(() => spawn(process.execPath, ['-e', spin], { stdio: 'ignore' }));
  for (const [part, count] of Object.entries(SIZES[flags.wine ? 'wine' : flags.short ? 'short' : 'full'])) {
    const args = ['--expose-gc', `scripts/soak/${part}.js`, String(count), flags.seed];
    // This part comes last. What differs between templates is their address layout, which needs no busy cores.
    if (part === 'templates') for (const child of busy) child.kill();
    const status = await (flags.wine ? runWindowsNode(args, LIMIT) : runNode(args));
    if (status !== 0) {
      console.error(`The soak failed in ${part}, with seed ${flags.seed}.`);
      process.exitCode = 1;
    }
  }
  for (const child of busy) child.kill();
  if ((await longCall) !== 0) process.exitCode = 1;
}

main();
