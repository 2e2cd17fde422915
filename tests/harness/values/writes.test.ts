import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import koffi from 'koffi';
import { describeWith, hasGlibc, isLinux, MODES, root } from '../../support/fixtures';
import { buildOrchard, openOrchard } from '../../support/orchard';

describe.each(MODES)('%s', (_mode, options) => {
  const { lib, c } = openOrchard(options);

  test('a write to the copy of a variable is refused, also outside strict mode', () => {
    const assign = new Function('c', 'c.plot.width = 4');
    expect(() => assign(c)).toThrow(TypeError);
    expect(() => assign(c)).toThrow(/plot\.width.*pointers: true/);
    expect(() => c.extent_widen(c.plot)).toThrow(/Argument 1 of extent_widen.*copy of a variable.*pointers/);
    expect([c.extent_area(c.plot), structuredClone(c.plot)]).toEqual([6, { width: 2, height: 3 }]);
    expect(c.print_state).toPrint('2x3 4,5\n');
  });

  test('a string in an array gets what the library wrote, if it has the room', () => {
    const text = ['pear\0\0'];
    c.shout(text);
    expect(text).toEqual(['PEAR!']);
    expect(() => lib.func('void label_into(char *out)')(['a'])).toThrow('wrote past its text');
  });

  test('an empty array that is only read is an empty list', () => {
    expect([c.letter_at([], 0), c.letter_at([], 7), c.add_up([], 2)]).toEqual([0, 0, 0]);
    expect(lib.func('int add_up(int *numbers, int count)')(Object.freeze([]), 2)).toBe(0);
    expect(() => c.clear([], 1)).toThrow('is too short');
  });

  test('an empty array is stored as NULL', () => {
    const memory = lib.alloc('tree', 1);
    lib.encode(memory, 'tree', { note: [], next: [] });
    expect(lib.decode(memory, 'tree')).toMatchObject({ note: null, next: null });
  });

  test('one object may stand for several structs that have bit-fields', () => {
    const trees = Array(2).fill({ age: 1 });
    c.tree_age(trees);
    expect(trees.map(({ age }) => age)).toEqual([2, 1]);
  });

  test.each([
    ['extent', { width: NaN }, 'converts to int'],
    ['extent', { width: Infinity }, 'converts to int'],
    ['extent', { width: '7' }, 'a number'],
    ['extent', { width: null }, 'a number'],
    ['tag', { number: NaN }, 'converts to long long'],
    ['tree', { yields: [1, 2, 3, 4] }, 'fits into int[3]'],
    ['tree', { yields: new Int32Array(4) }, 'fits into int[3]'],
    ['tree', { name: Buffer.alloc(9) }, 'fits into char[8]'],
    ['tree', { note: 5 }, 'a string'],
  ])('the %s %j is refused on every way in', (type, value, message) => {
    const memory = lib.new(type);
    const ways = [
      () => lib.func(`int tree_count(${type} *)`)(value),
      () => lib.encode(memory, type, value),
      () => lib.new(type, value),
      () => (memory[0] = value),
      () => (lib.declare(`extern ${type} plot;`).plot = value),
    ];
    for (const way of ways) expect(way).toThrow(message);
    expect(c.print_state).toPrint('2x3 4,5\n');
  });

  test('a variable takes as many numbers as it has room for, from any kind of array', () => {
    expect(() => (c.rows = [1, 2, 3])).toThrow('fits into int[2]');
    c.rows = Float64Array.of(1, 2);
    expect(c.print_state).toPrint('2x3 1,2\n');
    c.rows = [4, 5];
  });

  test('a pointer member takes a literal, at any depth', () => {
    expect(() => c.tree_print({ name: 'a', next: { name: 'b', next: [{ name: 'c' }] } })).toPrint(
      /^a .*\nb .*\nc .*\n$/,
    );
    expect(c.tree_count(Array.from({ length: 300 }).reduce((next) => ({ next }), null))).toBe(300);
    const ring = { age: 1 };
    ring.next = ring;
    c.tree_age([ring]);
    expect(ring.age).toBe(2);
  });

  test('so does one in a union, which may then be passed again', () => {
    const tags = [{ word: 'ripe' }];
    expect(() => [c.tag_print(tags), c.tag_print(tags)]).toPrint('ripe\nripe\n');
    expect(() => c.tag_print({ word: 'ripe', number: 0 })).toThrow('Give one member of a union');
  });

  test('a char takes a character', () => {
    expect(() => c.print_letter('a')).toPrint('a');
    for (const text of ['', 'ab', 'é']) expect(() => c.print_letter(text)).toThrow('fits into one char');
  });

  test('a function of the library is its own address, unless its type is another', () => {
    expect([c.is_doubled(c.doubled), c.is_doubled((value) => 2 * value)]).toEqual([1, 0]);
    expect(c.apply_to_half(c.doubled)).toBe(4);
    expect(c.tree_rate({ rate: openOrchard({ isolated: true }).c.doubled }, 4)).toBe(8);
  });

  test('a stream serves as a FILE *, and as nothing else', () => {
    expect(c.count_lines(lib.openInput('a\nb\n'))).toBe(2);
    expect(lib.func('int count_lines(FILE *)')(lib.openInput('\n'))).toBe(1);
    expect(() => lib.func('int count_lines(void *)')(lib.openInput(''))).toThrow("stream's `file`");
  });

  test('a list that ends with NULL is read in one step', () => {
    expect(lib.decode(c.seasons(), 'char *', -1)).toEqual(['spring', 'autumn']);
  });

  test('an address that leads nowhere is an error', () => {
    expect(() => lib.decode(0x10n, 'int')).toThrow('no memory at 0x10');
    expect(() => lib.encode(0x10n, 'int', 1)).toThrow('no memory at 0x10');
    expect(() => lib.decode(null, 'int')).toThrow('NULL');
  });

  test('a callback that the library keeps is an error that names lib.register, and runs no other', async () => {
    const visit = jest.fn();
    const message = /kept the callback in argument 1 of keep_listener.*lib\.register/;
    c.keep_listener(() => undefined);
    expect(c.tell_listener).toThrow(message);
    expect(() => c.tell_both(visit)).toThrow(message);
    expect(visit).not.toHaveBeenCalledWith(7);
    await expect(c.tell_listener.async()).rejects.toThrow(message);
    const listener = lib.register(visit, 'void (*)(int)');
    c.keep_listener(listener);
    lib.unregister(listener);
    expect(c.tell_listener).toThrow('after lib.unregister');
  });

  test('errno outlasts a callback, unless that calls a function which sets it', () => {
    const slow = () => {
      for (const end = Date.now() + 5; Date.now() < end;) existsSync('/no/such/file');
    };
    expect([c.errno_after(slow), c.errno_after(() => c.set_errno(5))]).toEqual([33, 5]);
  });

  test("koffi's dynamic lengths and big-endian numbers keep their meaning", () => {
    lib.struct('counted', { count: 'int', items: lib.pointer(null, 'int', 'count'), big: 'uint16_be[1]' });
    const memory = lib.alloc('counted', 1);
    lib.encode(memory, 'counted', { count: 2, items: [7, 8], big: Uint16Array.of(0x102) });
    const { items, big } = lib.decode(memory, 'counted');
    expect([[...items], [...big], lib.decode(memory, 16, 'uint8_t')]).toEqual([[7, 8], [0x102], 1]);
    expect(() => lib.encode(memory, 'counted', { count: 3, items: [7] })).toThrow('`count`');
  });
});

test("in process, koffi's casts, unions and disposable types work", () => {
  const { lib } = openOrchard({});
  const size = { width: 1, height: 2 };
  lib.func('void extent_widen(_Inout_ void *)')(
    koffi.as(size, koffi.pointer(koffi.struct({ width: 'int', height: 'int' }))),
  );
  const either = koffi.union({ whole: 'int', real: 'float' });
  const value = new koffi.Union(either);
  value.whole = 4;
  lib.func('extent_widen', 'void', [koffi.inout(koffi.pointer(either))])(value);
  const [label, dispose] = [[null], jest.fn()];
  lib.func('label_into', 'void', [koffi.out(koffi.pointer(koffi.disposable(null, 'str', dispose)))])(label);
  expect([size.width, lib.func('doubled', either, [either])(value).whole, label]).toEqual([2, 10, ['quiet']]);
  expect(dispose).toHaveBeenCalledTimes(1);
});

if (hasGlibc)
  describe('a crash in a function that frees a string names `pointers`', () => {
    test('isolated', () => {
      const { c } = openOrchard({ isolated: true });
      expect(() => c.label_free(c.label_new())).toThrow(/crashed[^]*pointers: true/);
    });

    test('in process', () => {
      const script = `require('jest-native-console').loadLibrary(${JSON.stringify(buildOrchard())}).func('void label_free(char *)')('quiet')`;
      const { stderr } = spawnSync(process.execPath, ['-e', script], { cwd: root, encoding: 'utf8' });
      expect(stderr).toMatch(/test process ended[^]*pointers: true/);
    });
  });

if (isLinux)
  describeWith('sanitized', 'under AddressSanitizer', () => {
    const open = () => openOrchard({ isolated: true }, { flags: ['-fsanitize=address'] });

    test.each([
      ['an array that is read', ({ c }, count) => c.add_up([1, 2, 3], count)],
      ['an array that is written', ({ c }, count) => c.clear([1, 2, 3], count)],
      ['an empty array', ({ c }, count) => c.add_up([], count - 3)],
      ['a typed array', ({ c }, count) => c.add_up(new Int32Array(8).subarray(0, 3), count)],
      ['a Buffer', ({ c }, count) => c.shout(Buffer.from('a'.repeat(count - 1).padEnd(4, '\0')))],
      ['a string', ({ c }, count) => c.letter_at('abc', count)],
      ['the memory of lib.new', ({ lib, c }, count) => c.clear(lib.new('int[3]'), count)],
    ])('going past %s is reported, and going to its end is not', (_what, call) => {
      const opened = open();
      expect(() => call(opened, 3)).toPrintNothing();
      expect(() => call(opened, 4)).toCrash('SIGABRT', /heap-buffer-overflow/);
    });

    test('buffers are still written in place and overlap, and nothing of ours is a leak', () => {
      const { lib, c } = open();
      const numbers = Int32Array.of(1, 2, 3);
      lib.func('void *memmove(void *, const void *, size_t)')(numbers.subarray(1), numbers, 8);
      c.tree_count(lib.new('tree', { note: 'kept', next: { name: 'b' } }));
      expect([...numbers]).toEqual([1, 1, 2]);
      expect(lib.close()).toPrintNothing();
    });
  });
