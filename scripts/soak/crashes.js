// One isolated library that crashes or exits again and again.
const assert = require('node:assert');
const { setTimeout } = require('node:timers/promises');
const { capture, loadLibrary } = require('jest-native-console');
const { assertFlat, count, random, sample } = require('./common');

const lib = loadLibrary('./build/crash', { isolated: true });
const survive = lib.func('void survive()');
const exit = lib.func('void call_exit(int)');
const ENDINGS = [
  [lib.func('void dereference_null()'), { signal: 'SIGSEGV' }],
  [lib.func('void overflow_stack()'), { signal: 'SIGSEGV' }],
  [lib.func('void fail_assertion()'), { signal: 'SIGABRT' }],
  [lib.func('void abort_on_thread()'), { signal: 'SIGABRT' }],
  [() => exit(0), { signal: null, exitCode: 0 }],
];

async function crash(times) {
  for (let round = 0; round < times; round++) {
    const [call, ending] = ENDINGS[random(ENDINGS.length)];
    assert.throws(
      () => capture(call),
      (error) =>
        error.output.stdout === 'last words\n' &&
        Object.entries(ending).every(([key, value]) => error[key] === value),
    );
    assert.equal(capture(survive).stdout, 'alive\n');
  }
  // Node lets go of ended children on its event loop.
  await setTimeout(500);
  return sample();
}

async function main() {
  const warmUp = Math.ceil(count / 5);
  assertFlat(`${count} crashes`, await crash(warmUp), await crash(count - warmUp));
}

main();
