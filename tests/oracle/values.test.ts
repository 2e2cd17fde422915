// Random functions are called once by a compiled C program, and once from here.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { capture, loadLibrary } from 'jest-native-console';
import { fileNameOf, isWindows, MODES, scratchFolder } from '../support/fixtures';

const LENGTH = 3;
const integer = (name, bits, isSigned) => {
  const wrap = (value) => BigInt[isSigned ? 'asIntN' : 'asUintN'](bits, value);
  const edges = fc.constantFrom(
    0n,
    -1n,
    2n ** 24n + 1n,
    2n ** 31n,
    2n ** 53n + 1n,
    2n ** 63n,
    2n ** 63n + 2n ** 40n,
  );
  const spell = ([value, asBigInt]) => (asBigInt || BigInt(Number(value)) !== value ? value : Number(value));
  return {
    name,
    values: fc.tuple(fc.oneof(edges, fc.bigInt(0n, 2n ** 64n - 1n)).map(wrap), fc.boolean()).map(spell),
    literal: (value) => `(${name})${BigInt.asUintN(64, BigInt(value))}ULL`,
    print: (place) =>
      `printf("%${isSigned ? 'lld' : 'llu'} ", (${isSigned ? '' : 'unsigned '}long long)${place});`,
    change: (place) => `${place} = (${name})((uint64_t)${place} - 1);`,
    show: (value) => [String(BigInt(value))],
    promoted: bits < 32 ? 'int' : name,
  };
};
const bitsOf = (value) => String(new BigUint64Array(Float64Array.of(value).buffer)[0]);
const real = (name, round, change) => ({
  name,
  values: fc.oneof(fc.constantFrom(0.1, 1.5, 16777217), fc.double({ min: 1e-9, max: 1e9, noNaN: true })),
  literal: (value) => value.toExponential(),
  print: (place) => `print_bits(${place});`,
  change: (place) => `${place} = ${change}${place};`,
  show: (value) => [bitsOf(round(value))],
  promoted: 'double',
});
const SCALARS = [
  ...[8, 16, 32, 64].flatMap((bits) => [
    integer(`int${bits}_t`, bits, true),
    integer(`uint${bits}_t`, bits, false),
  ]),
  real('float', Math.fround, '-'),
  real('double', Number, '(float)'),
  {
    name: 'bool',
    values: fc.boolean(),
    literal: String,
    print: (place) => `printf("%d ", ${place});`,
    change: (place) => `${place} = !${place};`,
    show: (value) => [String(Number(value))],
    promoted: 'int',
  },
];
const TEXT = {
  name: 'text',
  values: fc.string({ unit: fc.constantFrom('a', 'Z', 'é', '😀') }),
  literal: (value) => `"${value}"`,
  print: (place) => `printf("<%s> ", ${place});`,
  change: (place) => `${place} = "changed";`,
  show: (value) => [`<${value}>`],
  promoted: 'text',
};
const struct = (name, types) => {
  const each = (action) => types.map((type, index) => action(type, `m${index}`));
  return {
    name,
    members: Object.fromEntries(each((type, key) => [key, type.name])),
    values: fc.record(Object.fromEntries(each((type, key) => [key, type.values])), { noNullPrototype: true }),
    literal: (value) => `(${name}){${each((type, key) => type.literal(value[key]))}}`,
    print: (place) => each((type, key) => type.print(`${place}.${key}`)).join(''),
    change: (place) =>
      each((type, key) => type.change(`${place}.${key}`))
        .slice(0, 2)
        .join(''),
    show: (value) => each((type, key) => type.show(value[key])).flat(),
  };
};
const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 2026, numRuns });
const structsOf = (prefix, types) =>
  sample(fc.array(fc.constantFrom(...types), { minLength: 1, maxLength: 4 }), 6).map((members, index) =>
    struct(prefix + index, members),
  );
const FLAT = structsOf('flat', [...SCALARS, TEXT]);
const STRUCTS = [...FLAT, ...structsOf('nested', [...SCALARS, ...FLAT])];

const valueOf = (types) =>
  fc.constantFrom(...types).chain((type) => fc.record({ type: fc.constant(type), value: type.values }));
const arrayOf = (type) =>
  fc.record({
    type: fc.constant(type),
    items: fc.array(type.values, { minLength: LENGTH, maxLength: LENGTH }),
  });
const index = fc.nat(LENGTH - 1);
const CASES = sample(
  fc.record({
    // With two arrays for several parameters, most calls name one of them twice.
    arrays: fc.array(fc.constantFrom(...SCALARS, ...STRUCTS).chain(arrayOf), { minLength: 2, maxLength: 2 }),
    parameters: fc.array(
      fc.oneof(
        valueOf([...SCALARS, TEXT, ...STRUCTS]),
        fc.record({ array: fc.nat(1), qualifier: fc.constantFrom('', '', 'const', '_Inout_'), at: index }),
      ),
      { maxLength: 10, size: 'max' },
    ),
    variadic: fc.oneof(
      fc.constant([]),
      fc.array(valueOf([...SCALARS, TEXT]), { maxLength: 10, size: 'max' }),
    ),
    result: valueOf([...SCALARS, TEXT, ...STRUCTS]),
  }),
  200,
).map((each, number) => {
  const { arrays, parameters, variadic, result } = each;
  const declared = parameters.map(({ type, array, qualifier }, at) =>
    type ? `${type.name} p${at}` : `${qualifier} ${arrays[array].type.name} *p${at}`,
  );
  const list = [...declared, 'int last', ...(variadic.length > 0 ? ['...'] : [])];
  return { ...each, name: `f${number}`, prototype: `${result.type.name} f${number}(${list.join(', ')})` };
});

const printArray = (type, name) => `for (int i = 0; i < ${LENGTH}; i++) { ${type.print(`${name}[i]`)} }`;

/** Each parameter is printed and then changed, so a later one shows what was written through an earlier one. */
function definition({ prototype, arrays, parameters, variadic, result }) {
  const steps = parameters.map(({ type, array, qualifier, at }, number) => {
    if (type) return type.print(`p${number}`);
    const element = arrays[array].type;
    return (
      printArray(element, `p${number}`) + (qualifier === 'const' ? '' : element.change(`p${number}[${at}]`))
    );
  });
  const rest = variadic.map(({ type }) => type.print(`va_arg(list, ${type.promoted})`)).join('');
  return `${prototype} { ${steps.join('\n')} ${rest && `va_list list; va_start(list, last); ${rest} va_end(list);`} return ${result.type.literal(result.value)}; }`;
}

function caller({ name, arrays, parameters, variadic, result }) {
  const args = [
    ...parameters.map(({ type, value, array }) => (type ? type.literal(value) : `a${array}`)),
    0,
    ...variadic.map(({ type, value }) => `(${type.name})${type.literal(value)}`),
  ];
  return `{ ${arrays.map(({ type, items }, at) => `${type.name} a${at}[] = {${items.map(type.literal)}};`).join('')}
    ${result.type.name} result = ${name}(${args}); ${result.type.print('result')}
    ${arrays.map(({ type }, at) => printArray(type, `a${at}`)).join('')} puts(""); }`;
}

let built;
function build() {
  const folder = scratchFolder();
  const [source, program, library] = ['calls.c', 'calls', fileNameOf('calls')].map((name) =>
    path.join(folder, name),
  );
  const lines = [
    ...['stdarg', 'stdbool', 'stdint', 'stdio', 'string'].map((header) => `#include <${header}.h>`),
    '#define _Inout_',
    'typedef const char *text;',
    'static void print_bits(double value) { unsigned long long bits; memcpy(&bits, &value, 8); printf("%llu ", bits); }',
    ...STRUCTS.map(
      ({ name, members }) =>
        `typedef struct { ${Object.entries(members)
          .map(([key, type]) => `${type} ${key};`)
          .join(' ')} } ${name};`,
    ),
    ...CASES.map(definition),
    `#ifdef CALLER\nint main(void) { ${CASES.map(caller).join('\n')} }\n#endif\n`,
  ];
  writeFileSync(source, lines.join('\n'));
  execFileSync('cc', ['-DCALLER', source, '-o', program]);
  execFileSync('cc', ['-shared', '-fPIC', source, '-o', library]);
  return { library, expected: execFileSync(program, { encoding: 'utf8' }).split('\n') };
}

// It compiles as it runs, and there is no `cc` on Windows.
(isWindows ? test.skip : test).each(MODES)(
  '%s, a library sees and leaves the values that it does for a C caller',
  (_mode, options) => {
    const { library, expected } = (built ??= build());
    const lib = loadLibrary(library, options);
    lib.alias('text', 'const char *');
    for (const { name, members } of STRUCTS) lib.struct(name, members);
    for (const [number, { prototype, arrays, parameters, variadic, result }] of CASES.entries()) {
      const given = arrays.map(({ items }) => structuredClone(items));
      const args = parameters.map(({ type, value, array }) => (type ? value : given[array]));
      const rest = variadic.flatMap(({ type, value }) => [type.name, value]);
      const { stdout, value } = capture(() => lib.func(prototype)(...args, 0, ...rest));
      const left = [
        ...result.type.show(value),
        ...arrays.flatMap(({ type }, at) => given[at].flatMap(type.show)),
      ];
      expect(`${prototype}: ${stdout}${left.join(' ')} `).toBe(`${prototype}: ${expected[number]}`);
    }
  },
);
