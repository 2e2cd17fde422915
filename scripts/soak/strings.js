// Many times more strings and arrays than a process keeps, while a library holds on to the latest.
const assert = require('node:assert');
const { loadLibrary } = require('jest-native-console');
const { assertFlat, count, random, sample } = require('./common');

const lib = loadLibrary('./build/values');
lib.struct('shape', { name: 'const char *', corner: 'int[2]', sizes: 'int[3]' });
const keep = lib.func('void keep_titles(const char *, const char **, shape, const shape *)');
const [title, initial] = [lib.func('const char *title(int)'), lib.func('char take_initial(char *)')];
const doubleAll = lib.func('void double_all(int *, int)');

/** @param {number} number */
function round(number) {
  const [short, long] = [`title ${number}`, 'x'.repeat(5000 + random(2_000_000))];
  keep(short, ['', long], { name: short }, { name: short });
  for (let calls = 0; calls < 500; calls++) assert.equal(initial('A'.repeat(1 + random(4000))), 65);
  const numbers = Array(1 + random(20_000)).fill(number);
  doubleAll(numbers, numbers.length);
  assert(numbers.every((each) => each === 2 * number));
  assert(
    [0, 1, 2, 3].every((index) => title(index) === (index === 1 ? long : short)),
    `Round ${number} lost a string.`,
  );
}

let done = 0;
while (done < count / 3) round(done++);
const early = sample();
while (done < count) round(done++);
assertFlat(`${done} rounds of strings`, early, sample());
