// Usage: node scripts/bench/cpp.js [rounds]
// Times `lib.cpp` with and without its cache. Each sample is a new process.
const { mkdirSync, rmSync } = require('node:fs');
const path = require('node:path');
const { prepareCheckout } = require('../prepare-checkout');
const { fail, outputOf, root } = require('../shell');
const { interleave, median, rounds, time } = require('./sampling');

const folder = path.join(root, 'build', 'bench-cpp');

/** Prints the milliseconds from before `lib.cpp` until a first call has returned. */
const SCRIPT = `
  const lib = require(process.argv[1]).loadLibrary('libyaml-cpp.so');
  const start = performance.now();
  const { load, size } = lib.cpp('#include <yaml-cpp/yaml.h>', {
    load: '[](const std::string &text) { return YAML::Load(text); }',
    size: '&YAML::Node::size',
  });
  require('node:assert').equal(size(load('[1, 2]')), 2);
  console.log(performance.now() - start);`;

/** @param {string} name */
function sample(name) {
  if (name === 'cold') rmSync(path.join(folder, 'node_modules'), { recursive: true, force: true });
  return Number(
    outputOf(process.execPath, ['-e', SCRIPT, root], { cwd: folder }) ??
      fail('The benchmark of C++ needs: sudo apt-get install libyaml-cpp-dev'),
  );
}

function timeCpp() {
  mkdirSync(folder, { recursive: true });
  const { cold, cached } = interleave(['cold', 'cached'], sample);
  console.log(`yaml-cpp, to the first result, in medians of ${rounds} rounds
  lib.cpp, cold   ${time(median(cold))}
  lib.cpp, cached ${time(median(cached))}`);
}

if (require.main === module) {
  prepareCheckout();
  timeCpp();
}

module.exports = { timeCpp };
