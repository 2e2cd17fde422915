// Takes the library and a kind of failure. Prints the milliseconds that a matcher takes to judge and explain it.
const assert = require('node:assert');
const { expect } = require('expect');
const { capture, loadLibrary, pattern } = require('jest-native-console');
const { runMatcher } = require(require.resolve('../../dist/core.js')).matchers();

const [library, kind] = process.argv.slice(2);
const lines = loadLibrary(library).func('void lines(int)');
const output = capture(() => lines(1e6), { buffering: 'full' });
const text = output.stdout;
/** @type {Record<string, () => import('jest-native-console').Expected>} */
const EXPECTATIONS = {
  'one change': () => text.replace('line 500000', 'Line 500000'),
  'every 100th': () => text.replaceAll('00 of', '00 in'),
  'every line': () => text.replaceAll('line', 'Line'),
  wildcards: () => pattern(text.replaceAll('the output', '[..]').replaceAll('00 of', '00 in')),
  '5,000 gaps': () =>
    pattern(Array.from({ length: 5000 }, (_, index) => `Line ${index * 200}\n...`).join('\n')),
};
const expected = EXPECTATIONS[kind]();

expect.extend({
  toPrint(...args) {
    return runMatcher(globalThis, 'toPrint', this, args, runMatcher);
  },
});
const start = performance.now();
assert.throws(() => Reflect.get(expect(output), 'toPrint')(expected), /Received stdout/);
console.log(performance.now() - start);
