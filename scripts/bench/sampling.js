const { parseArgs } = require('node:util');

const LAST_RELEASE = '4a34846';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { short: { type: 'boolean', default: false }, release: { type: 'string', default: LAST_RELEASE } },
});
/** @param {string} word */
const isCount = (word) => /^[1-9]\d*$/.test(word);
const rounds = positionals.find(isCount) ?? (flags.short ? '3' : '7');
const only = positionals.find((word) => !isCount(word)) ?? '';
/** The rows that take longest. */
const LEFT_OUT_IF_SHORT = /unbuffered|without forks|Jest/;

/** @param {number[]} values */
const median = (values) => values.toSorted((one, other) => one - other)[values.length >> 1];
/** @param {number} milliseconds */
const time = (milliseconds) =>
  milliseconds < 1
    ? `${(milliseconds * 1000).toFixed(1)} µs`
    : `${milliseconds.toFixed(milliseconds < 20 ? 1 : 0)} ms`;
/** @param {number} ratio */
const times = (ratio) => `${ratio.toFixed(2)}×`;
/** @param {string} title */
const isChosen = (title) => title.includes(only) && !(flags.short && LEFT_OUT_IF_SHORT.test(title));

/**
 * Each round runs every contender once, so that all see the same state of the machine.
 * @template Sample
 * @param {string[]} names
 * @param {(name: string) => Sample} take
 */
function interleave(names, take) {
  const all = Array.from({ length: Number(rounds) }, () => names.map(take));
  return Object.fromEntries(names.map((name, index) => [name, all.map((round) => round[index])]));
}

module.exports = { rounds, release: flags.release, median, time, times, isChosen, interleave };
