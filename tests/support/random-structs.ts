import fc from 'fast-check';

const INTEGERS = {
  'signed char': 8,
  'unsigned char': 8,
  short: 16,
  'unsigned short': 16,
  int: 32,
  unsigned: 32,
  'long long': 64,
  'unsigned long long': 64,
};

/**
 * Makes structs and unions `s0`, `s1` and so on. Each comes with its text, the names that have an offset, and a value
 * both as an object and as pairs of a path and a C constant. With `isWide`, numbers use all their bits.
 */
export function randomStructs(seed, count, { isWide = false } = {}) {
  const numbers = fc.sample(fc.noBias(fc.nat(2 ** 30)), { seed, numRuns: count * 400 });
  const below = (limit) => numbers.pop() % limit;
  const pick = (list) => list[below(list.length)];
  const sometimes = (oneIn, text) => (below(oneIn) === 0 ? text : '');
  const all = [];
  let serial = 0;

  function wide(type, width) {
    const bits = [0, 1, 2].reduce((high) => (high << 30n) | BigInt(below(2 ** 30)), 0n);
    const edge = 1n << BigInt(width - 1);
    return BigInt[type.startsWith('unsigned') ? 'asUintN' : 'asIntN'](
      width,
      pick([bits, bits, edge, edge - 1n, -1n]),
    );
  }

  function scalar(isFloat) {
    const type = isFloat
      ? pick(['float', 'float', 'double'])
      : pick([...Object.keys(INTEGERS), 'long', '_Bool', 'float', 'double', 'void *', 'enum small']);
    if (isWide && type in INTEGERS) {
      const value = wide(type, INTEGERS[type]);
      return { type, value, leaves: [['', `(${type})${BigInt.asUintN(64, value)}ULL`]] };
    }
    const number =
      isWide && /^(?:float|double)$/.test(type) ? (below(2 ** 30) - 2 ** 29) / 7 : 1 + below(100);
    const value =
      { _Bool: true, float: number / 4, double: number / 8, 'void *': BigInt(Math.trunc(number)) }[type] ??
      number;
    return { type, value, leaves: [['', `(${type})${Number(value)}`]] };
  }

  function member(depth, isFloat) {
    const name = `m${serial++}`;
    const kind = below(isFloat ? 7 : 10);
    if (kind === 0 && depth < 2) return body(pick(['struct', 'union']), depth + 1, isFloat);
    if (kind >= 7) {
      const [type, bits] = pick(Object.entries(INTEGERS));
      if (below(5) === 0)
        return { text: `${type} : ${below(2) * below(bits)}`, names: [], value: {}, leaves: [] };
      const width = 1 + below(below(2) ? bits : 7);
      const value = isWide
        ? wide(type, width)
        : Number(BigInt[type.startsWith('unsigned') ? 'asUintN' : 'asIntN'](width, BigInt(below(2 ** 30))));
      return {
        text: `${type} ${name} : ${width}`,
        names: [],
        value: { [name]: value },
        leaves: [[`.${name}`, isWide ? `${BigInt.asUintN(64, value)}ULL` : value]],
      };
    }
    const earlier = kind === 1 && !isFloat && all.length > 0 && pick(all);
    const element =
      earlier && earlier.leaves.length < 12 ? { ...earlier, type: earlier.name } : scalar(isFloat);
    const { type } = element;
    let { value, leaves } = element;
    const length =
      kind === 2 && ['float', 'double', 'void *', '_Bool'].every((other) => other !== type)
        ? 1 + below(3)
        : 0;
    if (length > 0) {
      leaves = Array.from({ length }, (_, index) => [`[${index}]`, leaves[0][1]]);
      value = Array(length).fill(value);
    }
    const attributes =
      sometimes(14, ` __attribute__((aligned(${pick([2, 4, 8, 16])})))`) +
      sometimes(14, ' __attribute__((packed))');
    return {
      text: `${type} ${name}${length ? `[${length}]` : ''}${attributes}`,
      names: [name],
      value: { [name]: value },
      leaves: leaves.map(([path, constant]) => [`.${name}${path}`, constant]),
    };
  }

  function body(keyword, depth, isFloat) {
    const members = [];
    do members.push(member(depth, isFloat));
    while (members.every(({ leaves }) => leaves.length === 0) || (below(3) > 0 && members.length < 7));
    const set = keyword === 'union' ? [pick(members.filter(({ leaves }) => leaves.length > 0))] : members;
    const attributes =
      sometimes(7, ' __attribute__((packed))') +
      sometimes(20, ` __attribute__((aligned(${pick([4, 8, 16])})))`);
    return {
      text: `${keyword} { ${members.map(({ text }) => `${text}; `).join('')}}${attributes}`,
      names: members.flatMap(({ names }) => names),
      value: Object.assign({}, ...set.map(({ value }) => value)),
      leaves: set.flatMap(({ leaves }) => leaves),
    };
  }

  while (all.length < count) {
    const [name, made] = [`s${all.length}`, body(below(6) ? 'struct' : 'union', 0, below(6) === 0)];
    const packing = sometimes(6, `#pragma pack(push, ${pick([1, 2, 4, 8])})\n`);
    all.push({
      ...made,
      name,
      text: `${packing}typedef ${made.text} ${name};\n${packing && '#pragma pack(pop)\n'}`,
    });
  }
  return { prelude: 'enum __attribute__((packed)) small { LARGEST = 200 };\n', structs: all };
}
