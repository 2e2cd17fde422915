// Whole processes that make one call, from their start until their output has closed.
const { fail, outputOf, root } = require('../shell');
const { lastRelease, library } = require('./contenders');
const { interleave, median, time, times } = require('./sampling');

/** @type {(copy: string, isolated: boolean) => string} */
const capturing = (copy, isolated) => `const { capture, loadLibrary } = require(${JSON.stringify(copy)});
  const lines = loadLibrary(process.argv[1], { isolated: ${isolated} }).func('void lines(int)');
  process.stdout.write(capture(() => lines(1)).stdout);`;

/** @type {Record<string, string>} */
const SCRIPTS = {
  'plain koffi': "require('koffi').load(process.argv[1]).func('void lines(int)')(1);",
  ours: capturing(root, false),
  isolated: capturing(root, true),
  'last release': capturing(lastRelease, false),
  'that, isolated': capturing(lastRelease, true),
};

function compareStarts() {
  const samples = interleave(Object.keys(SCRIPTS), (name) => {
    const start = performance.now();
    const text = outputOf(process.execPath, ['-e', SCRIPTS[name], library], { cwd: root });
    if (text?.trim() !== 'line 0 of the output') fail(`${name} printed the wrong text.`);
    return performance.now() - start;
  });
  console.log('a whole process');
  for (const [name, values] of Object.entries(samples)) {
    const ratio = times(median(values) / median(samples['plain koffi']));
    console.log(`  ${name.padEnd(14)}${time(median(values)).padStart(10)}   ${ratio}`);
  }
}

module.exports = { compareStarts };
