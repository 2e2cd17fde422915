// The first argument is the folder of a copy of this package. The rest, and the result, are described in contenders.js.
const { readFileSync, writeFileSync } = require('node:fs');

const [copy, name, library, symbol, size, calls, buffering, textPath] = process.argv.slice(2);
const { capture, loadLibrary } = /** @type {import('jest-native-console')} */ (require(copy));
const work = loadLibrary(library, { isolated: name === 'isolated' }).func(symbol, 'void', ['int']);
const options = buffering === 'full' ? /** @type {const} */ ({ buffering }) : undefined;
const count = Number(calls);
/** @param {string} field */
const statusKib = (field) =>
  Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync('/proc/self/status', 'ascii'))?.[1]);

/** @param {number} amount */
function repeat(amount) {
  let output;
  for (let call = 0; call < count; call++) output = capture(() => work(amount), options);
  if (output?.stderr !== '') throw new Error(output?.stderr);
  return output.stdout;
}

repeat(1);
// The sentinel is still starting, which is measured elsewhere.
Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
const before = statusKib('VmRSS');
const start = performance.now();
const text = repeat(Number(size));
console.log((performance.now() - start) / count, statusKib('VmHWM') - before);
writeFileSync(textPath, text);
