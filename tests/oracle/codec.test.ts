// Random values of random structs take every way into memory and out of it. What C prints of its own is the judge.
import { capture, compile, loadLibrary } from 'jest-native-console';
import { CLANG } from '../support/compilers';
import { describeWith, isWindows, MODES } from '../support/fixtures';
import { randomStructs } from '../support/random-structs';

const SEEDS = isWindows ? [1] : [1, 2, 3];
const keysOf = (path) => path.match(/\w+/g);
const at = (value, keys) => keys.reduce((holder, key) => holder[key], value);
const kindOf = (constant) =>
  /^\((?:float|double)/.test(constant) ? 'REAL' : /^\(void/.test(constant) ? 'ADDRESS' : 'WHOLE';

/** As C prints it. */
function show(value, leaves) {
  const bits = (real) => new BigUint64Array(Float64Array.of(real).buffer)[0];
  return leaves
    .map(
      ([path, constant]) => `${(kindOf(constant) === 'REAL' ? bits : BigInt)(at(value, keysOf(path)) ?? 0)} `,
    )
    .join('');
}

function build(seed, options) {
  const { prelude, structs } = randomStructs(seed, 40, { isWide: true });
  const each = (write) => structs.map(write).join('\n');
  const header = `${prelude}${each(
    ({ name, text }) => `${text} extern ${name} ${name}_variable;
      void ${name}_fill(${name} *), ${name}_print(const ${name} *), ${name}_take(float, ${name}, int);
      void ${name}_relay(${name} (*)(${name})); ${name} ${name}_make(void);`,
  )}`;
  const source = `#include <stdio.h>
    #include <string.h>
    #define WHOLE(x) printf((x) < 0 ? "%lld " : "%llu ", (long long)(x));
    #define ADDRESS(x) printf("%llu ", (unsigned long long)(x));
    #define REAL(x) { double real = x; unsigned long long bits; memcpy(&bits, &real, 8); ADDRESS(bits) }
    ${header}${each(
      ({ name, leaves }) => `${name} ${name}_variable;
      void ${name}_fill(${name} *s) { ${leaves.map(([path, constant]) => `(*s)${path} = ${constant};`).join('')} }
      void ${name}_print(const ${name} *s) { ${leaves.map(([path, constant]) => `${kindOf(constant)}((*s)${path})`).join('')} }
      void ${name}_take(float a, ${name} s, int b) { if (a == 1 && b == 2) ${name}_print(&s); }
      ${name} ${name}_make(void) { static ${name} s; ${name}_fill(&s); return s; }
      void ${name}_relay(${name} (*f)(${name})) { ${name} s = f(${name}_make()); ${name}_print(&s); }`,
    )}`;
  return { structs, header, path: compile(source, { ...options, flags: ['-w'] }) };
}

/** What each way gives, as text. */
function travel(lib, c, { name, value, leaves }) {
  const [fill, print] = [c[`${name}_fill`], c[`${name}_print`]];
  const printed = (action) => capture(action).stdout;
  const [own, encoded, assigned, filled] = [lib.new(name), lib.new(name), lib.new(name), [{}]];
  const variable = lib.symbol(`${name}_variable`);
  [own, filled].forEach((target) => fill(target));
  lib.encode(encoded, name, value);
  c[`${name}_variable`] = value;
  for (const keys of leaves.map(([path]) => keysOf(path)))
    at(assigned, keys.slice(0, -1))[keys.at(-1)] = at(value, keys);
  const given = {
    argument: value,
    encoded,
    assigned,
    variable,
    created: lib.new(name, value),
    again: filled,
  };
  const ways = Object.entries(given).map(([way, target]) => [way, printed(() => print(target))]);
  fill(variable);
  const read = {
    filled: filled[0],
    decoded: lib.decode(own, name),
    pointer: own,
    copy: c[`${name}_variable`],
  };
  let take;
  try {
    take = c[`${name}_take`];
  } catch (error) {
    expect(error.message).toContain('by value as C does');
  }
  if (take) {
    read.result = c[`${name}_make`]();
    ways.push(['by value', printed(() => take(1, value, 2))]);
    ways.push([
      'from a callback',
      printed(() => c[`${name}_relay`]((passed) => ((read.passed = passed), value))),
    ]);
  }
  ways.push(...Object.entries(read).map(([way, got]) => [way, show(got, leaves)]));
  return { expected: printed(() => print(own)), ways, isPassed: Boolean(take) };
}

function judge(seed, options) {
  const { structs, header, path } = build(seed, options);
  for (const [, mode] of MODES) {
    const lib = loadLibrary(path, mode);
    const c = lib.declare(header);
    const isKnown = ({ name }) => {
      try {
        return lib.sizeof(name) > 0;
      } catch (error) {
        // On Windows, compilers disagree on packed bit-fields.
        if (isWindows) return false;
        throw error;
      }
    };
    const journeys = structs
      .filter(isKnown)
      .map((struct) => ({ text: struct.text, ...travel(lib, c, struct) }));
    for (const { text, expected, ways } of journeys)
      expect({ text, expected, wrong: ways.filter(([, got]) => got !== expected) }).toEqual({
        text,
        expected,
        wrong: [],
      });
    expect(journeys.filter(({ isPassed }) => isPassed).length).toBeGreaterThan(structs.length / 3);
    lib.close();
  }
}

test.each(SEEDS)('with the default compiler, every way gives the values of C, for seed %i', (seed) =>
  judge(seed, {}),
);

describeWith('clang', 'with Clang', () => {
  test.each(SEEDS)('every way gives the values of C, for seed %i', (seed) =>
    judge(seed, { compiler: CLANG }),
  );
});
