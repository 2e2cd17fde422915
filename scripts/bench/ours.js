// Arguments and result are described in contenders.js.
const { readFileSync, writeFileSync } = require('node:fs');
const { capture, loadLibrary } = require('jest-native-console');

const [name, library, symbol, size, calls, buffering, textPath] = process.argv.slice(2);
const work = loadLibrary(library, { isolated: name === 'isolated' }).func(symbol, 'void', ['int']);
const options = buffering === 'full' ? { buffering } : undefined;
const statusKib = (field) =>
  Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync('/proc/self/status', 'ascii'))[1]);

function repeat(amount) {
  let output;
  for (let call = 0; call < calls; call++) output = capture(() => work(amount), options);
  if (output.stderr !== '') throw new Error(output.stderr);
  return output.stdout;
}

repeat(1);
const before = statusKib('VmRSS');
const start = performance.now();
const text = repeat(Number(size));
console.log((performance.now() - start) / calls, statusKib('VmHWM') - before);
writeFileSync(textPath, text);
