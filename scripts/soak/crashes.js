// One isolated library that crashes or exits again and again, and does other work in each of its lives.
const assert = require('node:assert');
const { setTimeout } = require('node:timers/promises');
const { capture, captureAsync, loadLibrary } = require('jest-native-console');
const { assertFlat, count, random, sample } = require('./common');

const lib = loadLibrary('./build/crash', { isolated: true });
const survive = lib.func('void survive()');
const exit = lib.func('void call_exit(int)');
const callBack = lib.func('int call_back(int (*callback)(const char *), const char *text, int on_thread)');

/** @type {[() => void, object][]} */
const ENDINGS = [
  [lib.func('void dereference_null()'), { signal: 'SIGSEGV' }],
  [lib.func('void overflow_stack()'), { signal: 'SIGSEGV' }],
  [lib.func('void fail_assertion()'), { signal: 'SIGABRT' }],
  [lib.func('void abort_on_thread()'), { signal: 'SIGABRT' }],
  [() => exit(0), { signal: null, exitCode: 0 }],
];
/** @param {string} text */
const lengthOf = (text) => text.length;

/** Each of the long texts is garbage in the helper, and together they make it collect its old generation. */
function makeGarbage() {
  const text = 'x'.repeat(1_000_000);
  for (let round = 0; round < 12; round++) assert.equal(callBack(lengthOf, text, 0), text.length);
}

async function work() {
  const kind = random(50);
  if (kind === 0) makeGarbage();
  if (kind === 1) globalThis.gc?.();
  if (kind % 3 === 0) assert.equal(callBack(lengthOf, 'four', 0), 4);
  if (kind % 4 === 0) assert.equal((await captureAsync(() => survive.async())).stdout, 'alive\n');
  if (kind % 5 === 0) assert.equal(await callBack.async(lengthOf, 'three', 1), 5);
}

/** @param {number} times */
async function crash(times) {
  for (let round = 0; round < times; round++) {
    const [call, ending] = ENDINGS[random(ENDINGS.length)];
    assert.throws(() => capture(call), { ...ending, message: /last words/ });
    assert.equal(capture(survive).stdout, 'alive\n');
    await work();
  }
  // Node lets go of ended children on its event loop.
  await setTimeout(500);
  return sample();
}

async function main() {
  const warmUp = Math.ceil(count / 5);
  const early = await crash(warmUp);
  let late = await crash(count - warmUp);
  // On a busy machine, letting go takes longer.
  for (let tries = 0; tries < 20 && late.threads > early.threads; tries++) late = await crash(0);
  assertFlat(`${count} crashes`, early, late);
}

main();
