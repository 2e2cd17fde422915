// Captures of random size, with throws, nesting, native threads and children. Every byte is checked.
const assert = require('node:assert');
const path = require('node:path');
const { capture, loadLibrary } = require('jest-native-console');
const { assertFlat, count, random, sample } = require('./common');

const write = loadLibrary('./build/print').func('int write_bytes(int, const uint8_t *, size_t, size_t)');
const chatter = loadLibrary('./build/threads').func('void print_from_four_threads(int)');
const runCommand = loadLibrary('./build/children').func('int run_command(const char *)');

const NEWLINE = process.platform === 'win32' ? '\r\n' : '\n';
const source = Buffer.from(Array.from({ length: 4_000_000 }, () => random(256)));
const planned = new Error('planned');
let done = 0;

/** @type {(expected: Buffer[][], depth: number) => void} */
function step(expected, depth) {
  const kind = random(1000);
  if (kind < 100 && depth < 3) {
    captureOnce(depth + 1);
  } else if (kind >= 100 && kind < 110) {
    chatter(5);
    expected[0].push(Buffer.from(`chatter${NEWLINE}`.repeat(20)));
  } else if (kind === 110) {
    runCommand(`${path.resolve('build/program')} echo child`);
    expected[0].push(Buffer.from(`child${NEWLINE}`));
  } else {
    const [size, stream, start] = [
      random(kind > 996 ? 3_000_000 : kind > 950 ? 100_000 : 200),
      random(2),
      random(1_000_000),
    ];
    const bytes = source.subarray(start, start + size);
    assert.equal(write(stream + 1, bytes, size, 4000 + random(200_000)), 0);
    expected[stream].push(bytes);
  }
}

/** @param {number} depth */
function captureOnce(depth) {
  const [merge, throws] = [random(8) === 0, random(10) === 0];
  /** @type {Buffer[]} */
  const stdout = [];
  const expected = [stdout, merge ? stdout : []];
  const action = () => {
    for (let steps = random(4); steps > 0; steps--) step(expected, depth);
    if (throws) throw planned;
  };
  let output;
  try {
    output = capture(action, { merge, encoding: 'latin1' });
  } catch (error) {
    if (error !== planned) throw error;
    output = /** @type {import('jest-native-console').NativeCallError} */ (error).output;
  }
  done++;
  assert(output.bytes.stdout.equals(Buffer.concat(stdout)), `stdout of capture ${done} is wrong.`);
  assert(
    output.bytes.stderr.equals(Buffer.concat(merge ? [] : expected[1])),
    `stderr of capture ${done} is wrong.`,
  );
}

while (done < count / 3) captureOnce(0);
const early = sample();
while (done < count) captureOnce(0);
assertFlat(`${done} captures`, early, sample());
