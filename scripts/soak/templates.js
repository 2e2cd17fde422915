// Libraries that each need a template of their own. A failure there is hidden from users, so this looks for it.
const assert = require('node:assert');
const { readFileSync } = require('node:fs');
const { capture, loadLibrary } = require('jest-native-console');
const { assertFlat, count, sample } = require('./common');

let started = 0;

/** @param {number} times */
function start(times) {
  for (let round = 0; round < times; round++) {
    const lib = loadLibrary('./build/crash', { isolated: true, env: { ROUND: String(++started) } });
    const commandLine = readFileSync(`/proc/${lib.func('int process_id()')()}/cmdline`, 'utf8');
    assert.match(commandLine, /"isTemplate":true/, `Helper ${started} is no fork.`);
    assert.equal(capture(lib.func('void survive()')).stdout, 'alive\n');
    lib.close();
  }
  return sample();
}

if (process.platform === 'linux')
  assertFlat(`${count} templates`, start(count / 5), start(count - count / 5));
