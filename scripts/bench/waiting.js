// Takes the folder of a copy of this package, the library and a kind of work. Prints the milliseconds that a user waits.
const assert = require('node:assert');
const { setTimeout } = require('node:timers/promises');

const [copy, library, kind] = process.argv.slice(2);
const start = performance.now();
const { capture, loadLibrary } = /** @type {import('jest-native-console')} */ (require(copy));
const lib = loadLibrary(library, { isolated: kind !== 'first result' && kind !== 'calls' });
const lines = lib.func('void lines(int)');
const printOneLine = () => assert.equal(capture(() => lines(1)).stdout, 'line 0 of the output\n');
printOneLine();

/**
 * The mean for a crash and the next call.
 * @param {number} count
 * @param {number} pause
 */
async function timeDeaths(count, pause) {
  const die = lib.func('void die()');
  let total = 0;
  for (let round = 0; round < count; round++) {
    if (pause > 0) await setTimeout(pause);
    const before = performance.now();
    assert.throws(() => capture(die), { signal: 'SIGABRT', message: /dying/ });
    printOneLine();
    total += performance.now() - before;
  }
  return total / count;
}

/** @param {() => void} work */
function time(work) {
  const before = performance.now();
  work();
  console.log(performance.now() - before);
}

const readLines = () => assert.throws(() => capture(lib.func('void die()')), { stack: /workload\.c:\d+/ });
const callOften = () => {
  for (let count = 0; count < 1e6; count++) lines(0);
};

if (kind === 'lines') time(readLines);
else if (kind === 'calls') time(callOften);
else if (kind === 'deaths') timeDeaths(200, 0).then(console.log);
else if (kind === 'few deaths') timeDeaths(10, 0).then(console.log);
else if (kind === 'spaced deaths') timeDeaths(30, 100).then(console.log);
else console.log(performance.now() - start);
