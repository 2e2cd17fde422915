import { loadLibrary } from 'jest-native-console';
import koffi from 'koffi';
import { fixture, MODES, openPrint, thrownBy, until } from '../../support/fixtures';

describe.each(MODES)('%s', (_mode, options) => {
  const lib = loadLibrary(fixture('values'), options);
  const point = lib.struct('point', { x: 'int', y: 'int' });
  lib.struct('shape', { name: 'const char *', corner: 'point', sizes: 'int[3]' });
  lib.opaque('counter');
  lib.proto('int Step(int value, const char *text)');
  const listener = lib.proto('Listener', 'int', ['int']);

  test('state lasts from call to call', () => {
    const count = lib.func('int count_calls()');
    expect([count(), count()]).toEqual([1, 2]);
  });

  test('numbers, bigints and strings', () => {
    const numbers = [1.5, -0, NaN, -Infinity, 5e-324];
    expect(numbers.map((value) => lib.func('double same_double(double)')(value))).toEqual(numbers);
    expect(lib.func('int64_t negate(int64_t)')(2n ** 62n + 1n)).toBe(-(2n ** 62n + 1n));
    const texts = ['', 'é😀\n', null];
    expect(texts.map((text) => lib.func('const char *same_text(const char *)')(text))).toEqual(texts);
  });

  test('structs, nested and with arrays', () => {
    const grown = lib.func('shape grow(shape)')(
      Object.freeze({ name: 'box', corner: { x: 1, y: 2 }, sizes: [1, 2, 3] }),
    );
    expect({ ...grown, sizes: [...grown.sizes] }).toEqual({
      name: 'box',
      corner: { x: 1, y: 2 },
      sizes: [1, 2, 6],
    });
    expect(point.size).toBe(8);
  });

  test('enums, aliases and unions', () => {
    lib.enum('level', { low: 1, high: 2 });
    lib.alias('amount', 'int64_t');
    lib.union('number', { whole: 'amount', real: 'double' });
    expect(lib.func('amount negate(number)')({ whole: 4 })).toBe(-4);
    expect(lib.func('level count_calls()')()).toBeGreaterThan(0);
  });

  test('opaque pointers', () => {
    const counter = lib.func('counter *counter_new()')();
    const add = lib.func('int counter_add(counter *, int)');
    expect([add(counter, 2), add(counter, 3), lib.decode(counter, 'int')]).toEqual([2, 5, 5]);
    lib.func('void counter_free(counter *)')(counter);
  });

  test('output parameters', async () => {
    const [quotient, rest, name, moved, cast] = [[0], [0], ['\0'.repeat(8)], { x: 1, y: 2 }, { x: 0, y: 0 }];
    lib.func('void divide(int, int, _Out_ int *, _Out_ int *)')(7, 2, quotient, rest);
    lib.func('void name_into(_Out_ char *)')(name);
    await lib.func('move', 'void', [lib.inout(lib.pointer(point)), koffi.types.int]).async(moved, 10);
    lib.func('void move(_Inout_ void *, int)')(lib.as(cast, 'point *'), 1);
    expect([quotient, rest, name, moved, cast]).toEqual([
      [3],
      [1],
      ['Ada'],
      { x: 11, y: 12 },
      { x: 1, y: 1 },
    ]);
  });

  test('buffers are written in place, and overlap as they do for the caller', () => {
    const values = Int32Array.of(1, 2, 3, 4);
    lib.func('void double_all(int32_t *, int)')(values.subarray(1), 2);
    expect([...values]).toEqual([1, 4, 6, 4]);
    const text = Buffer.alloc(10);
    expect(lib.func('intptr_t distance(void *, void *)')(text, text.subarray(3))).toBe(3);
  });

  test('memory and variables', () => {
    const memory = lib.alloc('point', 1);
    lib.encode(memory, point, { x: 1, y: 2 });
    lib.func('void move(point *, int)')(memory, 1);
    expect([lib.decode(memory, 'point'), lib.decode(memory, 4, 'int')]).toEqual([{ x: 2, y: 3 }, 3]);
    expect(lib.decode(memory, 4n, 'int[1]', 1n)).toEqual(lib.decode(memory, 4, 'int[1]', 1));
    lib.free(memory);
    expect(lib.decode(lib.symbol('version'), 'int')).toBe(7);
  });

  test('encode never cuts a string to fit an array, unless it is given a length', () => {
    lib.declare('typedef struct { char id[4]; char16_t marks[2][2]; } tagged;');
    const memory = lib.alloc('tagged', 1);
    const bytes = (count) => Buffer.from(lib.decode(memory, 'uint8_t', count)).toString('latin1');
    lib.encode(memory, 'tagged', { id: 'RIFF', marks: ['ab', 'c'] });
    expect(bytes(12)).toBe('RIFFa\0b\0c\0\0\0');
    lib.encode(memory, 0, 'char[4]', 'WAVE');
    expect(bytes(4)).toBe('WAVE');
    expect(() => lib.encode(memory, 'tagged', { id: 'größ' })).toThrow(/fits into char\[4\].*`value.id`/);
    expect(() => lib.encode(memory, 'char[4]', 'longer')).toThrow('fits into char[4]');
    lib.encode(memory, 'char[4]', ['abcd', 'efgh'], 2);
    expect(bytes(8)).toBe('abcdefgh');
    lib.encode(memory, 'char32_t[2]', 'a');
    expect(bytes(8)).toBe('a'.padEnd(8, '\0'));
    lib.encode(memory, 'char32_t[2]', '');
    expect(bytes(8)).toBe('\0'.repeat(8));
    lib.encode(memory, 'char', 'longer', 4);
    expect(bytes(4)).toBe('lon\0');
    lib.free(memory);
  });

  test('variadics', async () => {
    const c = openPrint(options);
    c.lib.alias('count', 'int');
    expect(() => c.print_format('%d %.1f %s', 'count', 1, 'double', 2.5, 'str', 'count')).toPrint(
      '1 2.5 count',
    );
    await expect(c.print_format.async('x')).rejects.toThrow('variadic');
  });

  test('callbacks, which may call the library and may throw', async () => {
    const apply = lib.func('int apply(Step *, int)');
    expect(apply((value, text) => apply((inner) => inner * 2, value) + text.length, 5)).toBe(16);
    expect(await apply.async((value) => value * 3, 5)).toBe(16);
    const error = new Error('from the callback');
    const throwing = () => {
      throw error;
    };
    expect(thrownBy(() => apply(throwing, 1))).toBe(error);
  });

  test('registered callbacks, also from another thread', async () => {
    const heard = [];
    const callback = lib.register((value) => heard.push(value), lib.pointer(listener));
    lib.func('void listen_with(Listener *)')(callback);
    expect(lib.func('int notify(int)')(1)).toBe(1);
    lib.func('void notify_from_thread(int)')(2);
    await until(() => heard.length === 2);
    lib.unregister(callback);
    expect(heard).toEqual([1, 2]);
  });

  test('a stream that the library closed can still be read', () => {
    const writer = loadLibrary(fixture('stream-arguments'), options);
    const output = writer.openOutput();
    writer.func('void write_and_close(void *)')(output.file);
    expect(output.read()).toPrint('closed');
  });

  test('streams to read from and write into, as FILE *, descriptor and handle', () => {
    const copier = loadLibrary(fixture('stream-arguments'), options);
    const contents = Buffer.alloc(200_000, 'a\0\r\n\x1a');
    for (const [prototype, form] of [
      ['void copy_file(void *, void *)', 'file'],
      ['void copy_descriptor(int, int)', 'descriptor'],
      ['void copy_handle(intptr_t, intptr_t)', 'handle'],
    ]) {
      const [input, output] = [copier.openInput(contents), copier.openOutput()];
      copier.func(prototype)(input[form], output[form]);
      expect(output.read()).toPrint(contents);
      input.close();
      output.close();
      expect(output.read()).toPrint(contents);
    }
  });
});

test("in process, koffi's own types work with a library", () => {
  koffi.struct('point', { across: 'int', down: 'int' });
  expect(loadLibrary(fixture('values')).func('point flip(point)')({ across: 1, down: 2 })).toEqual({
    across: 2,
    down: 1,
  });
});

test('what cannot reach an isolated library is named, and the library lives on', () => {
  const lib = loadLibrary(fixture('values'), { isolated: true });
  const [same, count] = [lib.func('const char *same_text(void *)'), lib.func('int count_calls()')];
  const circular = {};
  circular.self = circular;
  count();
  expect(() => same(Symbol('s'))).toThrow('Cannot pass Symbol(s)');
  expect(() => same(new Map())).toThrow('Cannot pass Map');
  expect(() => same(circular)).toThrow('contains itself');
  expect(() => same(koffi.as('x', 'char *'))).toThrow('lib.as');
  expect(() => lib.func('move', 'void', [koffi.out('int *')])).toThrow('lib.out');
  lib.union('either', { whole: 'int64_t', text: 'const char *' });
  expect(() => lib.func('either negate(int64_t)')(1)).toThrow('a union value');
  expect(count()).toBe(2);
});
