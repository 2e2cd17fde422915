const assert = require('node:assert');
const { countResources } = require('../../tests/support/resources');

const [count, seed] = process.argv.slice(2).map(Number);
const MIB = 1024 * 1024;

let state = seed;
/**
 * A whole number below `limit`, from a linear congruential generator.
 * @param {number} limit
 */
function random(limit) {
  state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
  return Math.floor((state / 2 ** 32) * limit);
}

function sample() {
  // V8 frees buffers in the background, and the second collection waits for that.
  assert(globalThis.gc, 'Run this with --expose-gc.');
  globalThis.gc();
  globalThis.gc();
  return { ...countResources(), memory: process.memoryUsage.rss() };
}

/**
 * `early` is from after the warm-up. The allowances are for pools and heaps that settle late.
 * @param {string} title
 * @param {ReturnType<typeof sample>} early
 * @param {ReturnType<typeof sample>} late
 */
function assertFlat(title, early, late) {
  const growth = (late.memory - early.memory) / MIB;
  console.log(
    `${title}: handles ${early.handles} → ${late.handles}, threads ${early.threads} → ${late.threads}, ` +
      `memory ${Math.round(early.memory / MIB)} → ${Math.round(late.memory / MIB)} MiB, ${Math.round(process.uptime())} s`,
  );
  assert(late.handles <= early.handles + 8, 'The count of descriptors or handles grew.');
  assert(late.threads <= early.threads, 'The count of threads grew.');
  assert(growth < 64, 'Memory grew.');
}

module.exports = { count, random, sample, assertFlat };
