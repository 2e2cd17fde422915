import assert from 'node:assert';
import { loadLibrary } from 'jest-native-console';
import { describeWith, MODES, onLinux, thrownBy } from '../../support/fixtures';
import { openOrchard } from '../../support/orchard';

const open = (options) => openOrchard(options, { pointers: true });
const GLUE = `#include "fixtures/orchard.h"
  static int calls;
  static int area(const tree *self) { return calls++, orchard_half(ORCHARD_AREA(self)); }
  static extent turned(extent value) { return (extent){value.height, value.width}; }
  tree *planted(void) { puts("planting"); return tree_new("fig"); }`;

describe.each(MODES)('%s', (_mode, options) => {
  const { lib, c } = open(options);

  test('members are read and written where they are', () => {
    const tree = c.tree_new('pear');
    Object.assign(tree, { is_ripe: true, age: -3, note: 'old', size: { width: 2 } });
    tree.size.height = 4;
    tree.yields[1] = 9;
    tree.name[0] = 'b';
    tree.next = { name: 'plum', yields: [1, 2] };
    c.tree_age(tree.next);
    expect(() => c.tree_print(tree)).toPrint(
      'bear 2x4 ripe=1 age=-3 old 0,9,0\nplum 0x0 ripe=0 age=1 - 1,2,0\n',
    );
    expect([tree.age, tree.next.age, tree.next.next, [...tree.yields]]).toEqual([-3, 1, null, [0, 9, 0]]);
    expect([lib.text(tree.name), lib.text(tree.note), lib.text(tree.next.note)]).toEqual([
      'bear',
      'old',
      null,
    ]);
    c.tree_free(tree);
  });

  test('a Pointer to a struct serves for its value', () => {
    const [one, other] = [lib.new('tree', { size: { width: 2, height: 5 }, name: 'a' }), lib.new('tree')];
    other.size = one.size;
    other.name = one.name;
    one.size.width = 1;
    expect([c.extent_area(other.size), lib.text(other.name)]).toEqual([10, 'a']);
    expect(lib.decode(one.size, 'extent')).toEqual({ width: 1, height: 5 });
  });

  test('variables are the memory itself', () => {
    c.plot.width = 7;
    c.extent_widen(c.plot);
    c.rows[1] = 6;
    expect(c.print_state).toPrint('8x3 4,6\n');
    expect(c.tree_new('ash')).toEqual(c.oldest);
    expect(() => (c.largest.width = 1)).toThrow('is const');
    [c.plot, c.rows] = [{ width: 2, height: 3 }, [4, 5]];
  });

  test('a string goes back to the function that frees it', async () => {
    const [out, listed] = [lib.new('char *'), [null]];
    c.label_into(out);
    c.label_into(listed);
    for (const label of [c.label_new(), await c.label_new.async(), out[0], listed[0]]) {
      expect(lib.text(label)).toBe('quiet');
      c.label_free(label);
    }
  });

  test('a callback gets text with a length, and fills a buffer', () => {
    const pieces = [];
    c.send_pieces((data, length) => pieces.push(lib.text(data, length)));
    expect(pieces).toEqual(['pe', 'ar\0pl']);
    const answer = (buffer) => (([buffer[0], buffer[1]] = 'no'), 2);
    expect(() => c.print_answer(answer)).toPrint('no\n');
    const registered = lib.register(answer, 'int (*)(char *, int)', { pointers: true });
    expect(() => c.print_answer(registered)).toPrint('no\n');
    lib.unregister(registered);
  });

  test('a member keeps the function that it is given', () => {
    const tree = lib.new('tree', { rate: (value) => value + 1 });
    expect(c.tree_rate(tree, 1)).toBe(2);
    lib.unregister(tree.rate);
    tree.rate = c.doubled;
    expect([tree.rate, lib.func(tree.rate, 'int (int)')(4)]).toEqual([c.find_doubled(), 8]);
  });

  test('new, cast, addressOf and text', () => {
    const numbers = lib.new('int[]', [1, 2, 3]);
    expect([[...numbers], c.add_up(lib.addressOf(numbers, 1), 2), c.second_of(numbers)[-1]]).toEqual([
      [1, 2, 3],
      5,
      1,
    ]);
    expect(BigInt(lib.addressOf(numbers, 3)) - BigInt(numbers)).toBe(12n);
    expect([...lib.cast(BigInt(numbers), 'short[2]'), lib.cast(numbers, 'extent *').height]).toEqual([
      1, 0, 2,
    ]);
    expect([lib.cast(0n, 'int *'), lib.cast(null, 'int *')]).toEqual([null, null]);
    const size = lib.new('extent');
    lib.addressOf(size, 'height')[0] = 3;
    const grid = lib.new('int[2][3]', [[], [4, 5, 6]]);
    expect([size.height, grid[1][2], c.add_up(grid, 6), c.basket_new(3).weights[2]]).toEqual([3, 6, 15, 20]);
    const texts = [
      lib.new('char[]', 'é'),
      lib.new('wchar_t[]', '😀'),
      lib.new('char[2]', 'ab'),
      c.seasons()[1],
    ];
    expect(texts.map((text) => lib.text(text))).toEqual(['é', '😀', 'ab', 'autumn']);
  });

  test.each([
    [() => c.tree_age(lib.new('extent')), /Argument 1 of tree_age must be of the type tree \*.*lib\.cast/],
    [() => c.add_up(lib.new('double'), 1), 'must be of the type int *'],
    [() => (lib.new('tree').next = lib.new('int')), 'the type tree *'],
    [() => lib.new('int[2]')[2], /index 2.*length is 2/],
    [() => (lib.new('tree').yields[3] = 1), /index 3.*length is 3/],
    [() => lib.new('int')[-1], 'index -1'],
    [() => lib.cast(lib.new('int'), 'extent *').height, 'outside the memory'],
    [() => lib.text(lib.new('char[2]'), 3), 'only 2'],
    [() => lib.decode(lib.new('int'), 'extent'), 'only 4'],
    [() => lib.new('tree').nmae, /no member 'nmae'.*'name'/],
    [() => (lib.new('tree').nmae = 'x'), "no member 'nmae'"],
    [() => lib.new('int[2]').length, 'Use an index'],
    [() => lib.cast(0x10n, 'int *')[0], 'no memory at 0x10'],
    [() => lib.cast(0x10000n, 'void *')[0], 'lib.cast'],
    [() => (c.seasons()[0][0] = 'x'), 'is const'],
    [() => lib.addressOf(lib.new('tree'), 'age'), 'bit-field'],
    [() => lib.new('char *', Buffer.alloc(4)), 'Use lib.new'],
    [() => c.second_of([1, 2])[0], 'lasted only for its call'],
    [() => lib.free(lib.addressOf(lib.new('int[2]'), 1)), 'not the start'],
    [() => c.extent_area({ ...c.plot, width: 1 }), 'Use lib.decode'],
    [() => lib.new('void'), 'has no size'],
    [() => lib.cast(1n, 'int'), "such as 'int *'"],
    [() => lib.text('abc'), 'pointers: true'],
    [() => lib.declare('', { pointer: true }), "Unknown option 'pointer'"],
  ])('misuse %# is an error that says what is wrong', (misuse, message) => {
    expect(misuse).toThrow(message);
    expect(thrownBy(misuse)).toBeInstanceOf(Error);
  });

  test('after lib.free, a Pointer and those made from it are refused', () => {
    const tree = lib.new('tree');
    const { size } = tree;
    lib.free(BigInt(tree));
    for (const use of [
      () => tree.age,
      () => (size.width = 1),
      () => c.extent_widen(size),
      () => lib.free(tree),
    ])
      expect(use).toThrow('has been given to lib.free');
  });

  test("a Pointer ends with its library, and is refused by another process's", () => {
    const other = open({ isolated: true });
    const size = other.lib.new('extent');
    expect(() => c.extent_widen(size)).toThrow('another process');
    expect(() => other.c.extent_widen(lib.new('extent'))).toThrow('another process');
    other.lib.close();
    expect(() => size.width).toThrow('is closed');
  });

  test('lib.compile reaches macros and inline functions, in the state of the library', () => {
    const glue = lib.compile(GLUE, { pointers: true });
    let tree;
    expect(() => (tree = glue.planted())).toPrint('planting\n');
    tree.size = glue.turned({ width: 3, height: 4 });
    expect([glue.area(tree), glue.calls, glue.orchard_half(8), tree]).toEqual([6, 1, 4, c.oldest]);
    expect(glue.doubled(2)).toBe(4);
    expect(() => lib.compile('int f(void) { return nothing; }')).toThrow(/Cannot compile[^]*source\.c:1/);
  });
});

test.each(['extent', 'int[2]', 'link'])('node:assert compares Pointers to %s', (type) => {
  const { lib } = open({});
  lib.declare('typedef struct { int href; } link;');
  const [one, other] = [lib.new(type), lib.new(type)];
  if (type === 'link') one.href = other.href = 1;
  assert.deepStrictEqual(lib.cast(one, type.replace(/\w$/, '$& *')), one);
  assert.notDeepStrictEqual(one, other);
  expect(() => assert.deepStrictEqual(one, other)).toThrow('points to');
});

test('in this process, a Pointer serves every library', () => {
  const size = open({}).lib.new('extent');
  openOrchard({}).c.extent_widen(size);
  expect(size.width).toBe(1);
});

test('after a crash, old Pointers are refused, and compiled code is there again', () => {
  const { lib, c } = open({ isolated: true });
  const { area } = lib.compile(GLUE, { pointers: true });
  const tree = c.tree_new('elm');
  expect(area(tree)).toBe(0);
  expect(c.crash).toCrash();
  for (const use of [() => tree.age, () => area(tree), () => lib.free(tree)])
    expect(use).toThrow('from before the library crashed');
  expect(area(lib.new('tree', { size: { width: 2, height: 2 } }))).toBe(2);
});

describeWith('headers', 'a library of the system', () => {
  onLinux.each(MODES)("is the one that compiled code calls, and not Node's own, %s", (_mode, options) => {
    const lib = loadLibrary('libz.so.1', options);
    const glue = lib.compile('#include <zlib.h>\nstatic const void *found(void) { return zlibVersion(); }');
    expect(glue.found()).toBe(lib.func('void *zlibVersion(void)')());
  });
});
