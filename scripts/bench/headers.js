// Usage: node scripts/bench/headers.js [rounds]
// Times `include` beside cffi, which gets the same header already preprocessed. Each sample is a new process.
const { mkdirSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { prepareCheckout } = require('../prepare-checkout');
const { fail, outputOf, root } = require('../shell');
const { interleave, median, rounds, time, times } = require('./sampling');

const folder = path.join(root, 'build', 'bench-headers');

/** Each prints the milliseconds from before the header is read until a first call has returned. */
const OURS = `
  const lib = require(process.argv[1]).loadLibrary('libsqlite3.so.0');
  const start = performance.now();
  require('node:assert').ok(lib.include(process.argv[2]).sqlite3_libversion_number() > 3e6);
  console.log(performance.now() - start);`;
const RESTART = `
  const lib = require(process.argv[1]).loadLibrary('libsqlite3.so.0', { isolated: true });
  const abort = lib.func('void abort(void)');
  const version = process.argv[2] ? lib.include(process.argv[2]).sqlite3_libversion_number : lib.func('int sqlite3_libversion_number(void)');
  const start = performance.now();
  for (let count = 0; count < 20; count++) require('node:assert').throws(abort) ?? version();
  console.log((performance.now() - start) / 20);`;
const CFFI = `
import sys, time, cffi, pycparser
text = open(sys.argv[1]).read()
start = time.perf_counter()
ffi = cffi.FFI()
ffi.cdef(text)
assert ffi.dlopen('libsqlite3.so.0').sqlite3_libversion_number() > 3e6
print((time.perf_counter() - start) * 1000)`;

/** @type {(command: string, args: string[]) => number} */
const sample = (command, args) =>
  Number(
    outputOf(command, args, { cwd: folder }) ??
      fail('The benchmark of headers needs: sudo apt-get install libsqlite3-dev python3-cffi'),
  );
/** @type {(script: string, ...args: string[]) => number} */
const ours = (script, ...args) => sample(process.execPath, ['-e', script, root, ...args]);

/** @param {number} count */
function writeHeader(count) {
  const part = (/** @type {number} */ n) =>
    `#define K${n} (${n} << 1)\ntypedef struct { int a; char b[K${n} + 1]; } t${n};\nint f${n}(const t${n} *, double);\n`;
  const file = path.join(folder, `${count}.h`);
  writeFileSync(
    file,
    `int sqlite3_libversion_number(void);\n${Array.from({ length: count }, (_, n) => part(n)).join('')}`,
  );
  return file;
}

function compareHeaders() {
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    path.join(folder, 'sqlite3.i'),
    outputOf('cc', ['-E', '-P', '-D__builtin_va_list=void*', '-xc', '-'], {
      input: '#include <sqlite3.h>',
    }) ?? '',
  );
  const [small, large] = [writeHeader(2000), writeHeader(20_000)];
  /** @type {Record<string, () => number>} */
  const contenders = {
    cold: () => (
      rmSync(path.join(folder, 'node_modules'), { recursive: true, force: true }),
      ours(OURS, 'sqlite3.h')
    ),
    cached: () => ours(OURS, 'sqlite3.h'),
    cffi: () => sample('/usr/bin/python3', ['-c', CFFI, 'sqlite3.i']),
    restart: () => ours(RESTART, 'sqlite3.h'),
    'without it': () => ours(RESTART),
    small: () => ours(OURS, small),
    large: () => ours(OURS, large),
  };
  const samples = interleave(Object.keys(contenders), (name) => contenders[name]());
  const of = (/** @type {string} */ name) => median(samples[name]);
  console.log(`sqlite3.h, to the first result, in medians of ${rounds} rounds
  include, cold   ${time(of('cold'))}, with the preprocessor
  include, cached ${time(of('cached'))}
  cffi            ${time(of('cffi'))}, or ${times(of('cffi') / of('cold'))} as long as cold
  a crash and a restart take ${time(of('restart'))} with the header, and ${time(of('without it'))} without
  a header of 20,000 functions takes ${time(of('large'))} cold, or ${times(of('large') / of('small'))} as long as a tenth`);
}

if (require.main === module) {
  prepareCheckout();
  compareHeaders();
}

module.exports = { compareHeaders };
