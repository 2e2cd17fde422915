import { loadLibrary } from 'jest-native-console';
import { fixture, isWindows, MODES, onLinux, openPrint, thrownBy } from '../../support/fixtures';

describe.each(MODES)('%s', (_mode, options) => {
  const lib = loadLibrary(fixture('values'), options);
  lib.struct('point', { x: 'int', y: 'int' });
  lib.struct('shape', { name: 'const char *', corner: 'point', sizes: 'int[3]' });
  const after = (prototype, array, ...rest) => (lib.func(prototype)(array, ...rest), array);

  describe('an array', () => {
    test('gets a value that equals its own rounding to a float', () => {
      lib.alias('real', 'double');
      expect(after('void decrement(int *)', [16777217])).toEqual([16777216]);
      expect(after('void round_down(int64_t *)', [1700000042])).toEqual([1700000000]);
      expect(after('void to_single(real *)', [0.1])).toEqual([Math.fround(0.1)]);
      expect(after('void move(point *, int)', [{ x: 16777217 }], -1)).toEqual([{ x: 16777216, y: -1 }]);
    });

    test('keeps what the library left alone as it was given', () => {
      expect(after('void round_down(int64_t *)', [100n, 5n])).toEqual([100n, 5n]);
    });

    test.each(['int *', '_Out_ int *', '_Inout_ int *'])('is one piece of memory, as %s', async (type) => {
      const add = lib.func(`void add_all(${type}, int *, const int32_t *, int)`);
      const numbers = [1, 2];
      add(numbers, numbers, [10, 20], 2);
      await add.async(numbers, [1, 1], numbers, 2);
      expect(numbers).toEqual([12, 23]);
      expect(lib.func('intptr_t distance(int *, void *)')(numbers, lib.as(numbers, 'int *'))).toBe(0);
    });

    test('is refused if the library writes to it as one of two types', () => {
      const add = lib.func('void add_all(int *sum, const float *, const int *, int)');
      const numbers = [1];
      add(numbers, numbers, [1], 0);
      expect(() => add(numbers, numbers, [1], 1)).toThrow(/Argument 1 of add_all, `sum`, .* another type/);
    });

    test('of numbers is filled as a string', () => {
      expect(after('void name_into(char *)', [1, 1, 1, 1])).toEqual([65, 100, 97, 0]);
    });

    test('is refused if it is too short, and may be empty if nothing is written', () => {
      const divide = lib.func('void divide(int, int, int *quotient, _Out_ int *rest)');
      expect(() => divide(0, 1, [], [0])).toThrow('Argument 3 of divide, `quotient`, is too short');
      expect(() => divide(0, 1, [0], [])).toThrow('Argument 4 of divide, `rest`, is too short');
      expect(() => after('void name_into(char *)', [0, 0])).toThrow('past its 2 elements');
      expect(after('void double_all(int *, int)', [], 0)).toEqual([]);
    });

    test('may hold one object several times, frozen objects, and arrays', () => {
      const expected = [0, 1, 2].map((x) => ({ x, y: 7 }));
      for (const point of [{ x: 1, y: 7 }, Object.freeze({ x: 1, y: 7 })])
        expect(after('void number_all(point *, int)', Array(3).fill(point), 3)).toEqual(expected);
      expect(after('void fill_rows(int **, int)', [[0], [0]], 2)).toEqual([[1], [2]]);
    });

    test('or an object may be of a type that was opaque at first, and may point to itself', () => {
      const link = lib.opaque('link');
      const decrement = lib.func('void decrement(_Inout_ link *)');
      lib.struct(link, { value: 'int', next: 'link *' });
      const first = { value: 2, next: { value: 5, next: null } };
      if (!options.isolated) first.next.next = first;
      decrement(first);
      expect(first.value).toBe(1);
    });

    test('or an object that is `_Out_` gets every member, also those that the library left zero', () => {
      const box = { name: 'old', corner: { x: 1, y: 2 }, sizes: [1, 2, 3] };
      lib.func('void double_all(_Out_ shape *, int)')(box, 0);
      expect({ ...box, sizes: [...box.sizes] }).toEqual({
        name: null,
        corner: { x: 0, y: 0 },
        sizes: [0, 0, 0],
      });
    });

    test('of unions gets the member that it names', () => {
      lib.union('either', { whole: 'int', real: 'float' });
      expect(after('void decrement(either *)', [{ whole: 3 }])).toEqual([{ whole: 2 }]);
    });

    test('may hold a callback, in more calls than koffi has callbacks', () => {
      lib.proto('int Step(int)');
      lib.struct('job', { step: 'Step *', value: 'int' });
      const [run, step] = [lib.func('void run_job(job *)'), (value) => value + 1];
      const [job, count] = [{ step, value: 0 }, options.isolated ? 3 : 9000];
      for (let index = 0; index < count; index++) run([job]);
      expect(job).toEqual({ step, value: count });
    });
  });

  describe('a string', () => {
    const same = lib.func('const char *same_text(const char *)');

    test('outlasts its call, also in an array or a struct, and long strings do not push it out', () => {
      const keep = lib.func('void keep_titles(const char *, const char **, shape, const shape *)');
      keep('one', ['', 'twö'], { name: 'three' }, { name: 'four' });
      const [initial, long] = [lib.func('char take_initial(char *)'), 'x'.repeat(2 ** 20)];
      for (let count = 0; count < (options.isolated ? 2 : 150); count++) initial(long);
      for (let count = 0; count < 100; count++) same(`other ${count}`);
      expect([0, 1, 2, 3].map(lib.func('const char *title(int)'))).toEqual(['one', 'twö', 'three', 'four']);
    });

    test('never shows what the library wrote into an earlier one', () => {
      const initial = lib.func('char take_initial(const char *)');
      expect([initial('A'), initial('A')]).toEqual([65, 65]);
    });

    test('may be wide', () => {
      const last = lib.func('int last_unit(const wchar_t *)');
      expect([last('aé'), last('a😀')]).toEqual([0xe9, isWindows ? 0xde00 : 0x1f600]);
    });

    onLinux('may be kept by putenv and strtok', () => {
      const libc = loadLibrary('libc.so.6', options);
      libc.func('int putenv(char *)')('KEPT_STRING=yes');
      const token = libc.func('char *strtok(char *, const char *)');
      expect([token('a b c', ' '), token(null, ' '), token(null, ' ')]).toEqual(['a', 'b', 'c']);
      expect(libc.func('char *getenv(const char *)')('KEPT_STRING')).toBe('yes');
      libc.func('int unsetenv(const char *)')('KEPT_STRING');
    });
  });

  test('numbers are converted as in C', () => {
    const { print_format: format } = openPrint(options);
    expect(() => format('%f %.9f %d %d', 'float', 1.5, 'float', 0.1, 'char', -1, 'bool', true)).toPrint(
      '1.500000 0.100000001 -1 1',
    );
    expect(lib.func('uint64_t upper_half(uint64_t)')(2 ** 63 + 2 ** 32)).toBe(2 ** 31 + 1);
    expect(lib.func('double same_double(double)')(2n ** 70n)).toBe(2 ** 70);
  });

  test.each([
    [
      'int64_t negate(int64_t value)',
      [undefined],
      'Argument 1 of negate must be a number, but `value` is undefined.',
    ],
    ['int64_t negate(int64_t)', [NaN], 'must be a number that converts to int64_t, but it is NaN.'],
    ['void move(point *value, int by)', [[{}]], 'Argument 2 of move, `by`, is missing.'],
    ['shape grow(shape box)', [{ corner: { y: '1' } }], "must hold a number, but `box.corner.y` is '1'."],
    ['shape grow(shape box)', [{ sizes: [1, 2, 3, 4] }], 'fits into int[3], but `box.sizes` is'],
    ['void double_all(int *values, int)', [[1, null], 2], 'but `values[1]` is null.'],
    ['void double_all(void *values, int)', [[1], 1], 'lib.as'],
    [
      'void to_single(double *value)',
      [true],
      'must be an array, a Buffer, an address or null, but `value` is true.',
    ],
    ['int apply(int (*step)(int), int)', [() => 'x', 1], 'callback in argument 1 of apply must be a number'],
  ])('%s refuses %j', async (prototype, args, message) => {
    const call = lib.func(prototype);
    expect(thrownBy(() => call(...args))).toBeInstanceOf(TypeError);
    expect(() => call(...args)).toThrow(message);
    await expect(call.async(...args)).rejects.toThrow(message);
  });

  test('a variadic call without types is told how to give them', () => {
    const { print_format: format } = openPrint(options);
    expect(() => format('%s', 'x')).toThrow(
      /Argument 2 of print_format must be a known type, but it is 'x'.*before each value/,
    );
    expect(() => format('%d %d', 1, 2)).toThrow('Argument 2 of print_format must be a known type');
    expect(() => format('%d', 'int')).toThrow('no value after it');
    expect(() => format('%d', 'int', 'x')).toThrow('Argument 3 of print_format must be a number');
  });
});

describe.each(MODES)('%s, with the C library', (_mode, options) => {
  const libc = loadLibrary(process.platform === 'win32' ? 'msvcrt.dll' : fixture('print'), options);

  test('an array that has received a string receives the next one too', () => {
    const [end, strtol] = [[null], libc.func('long strtol(const char *text, char **end, int base)')];
    expect(['12ab', '34cd'].map((text) => [strtol(text, end, 10), ...end])).toEqual([
      [12, 'ab'],
      [34, 'cd'],
    ]);
  });

  test('what a callback without a result returns does not matter', () => {
    const forEach = loadLibrary(fixture('state'), options).func('void run_job(void (*)(int))');
    return expect(forEach.async(() => () => undefined)).resolves.toBeUndefined();
  });
});
