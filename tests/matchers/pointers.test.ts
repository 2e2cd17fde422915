import { inspect } from 'node:util';
import { loadLibrary } from 'jest-native-console';
import { fixture, MODES } from '../support/fixtures';
import { messageOf } from '../support/messages';

const TYPES = `typedef struct counter counter; counter *counter_new(void);
  typedef struct box { struct { int w; } size; struct box *next; } box;`;
const mock = (...args) => (globalThis.vi ?? jest).fn(...args);
const open = (options) => {
  const lib = loadLibrary(fixture('values'), options);
  return { lib, c: lib.declare(TYPES, { pointers: true }) };
};

describe.each(MODES)('%s', (_mode, options) => {
  const { lib, c } = open(options);

  test('no assertion of equality passes on two different Pointers', () => {
    const [numbers, box] = [lib.new('int[2]'), lib.new('box')];
    const pairs = [
      [c.counter_new(), c.counter_new()],
      [numbers, lib.new('int[2]')],
      [box, lib.new('box')],
      [numbers, lib.cast(numbers, 'unsigned *')],
      [box, box.size],
      [lib.cast(0x10000n, 'void *'), open({ isolated: true }).lib.cast(0x10000n, 'void *')],
    ];
    for (const [one, other] of pairs) {
      const called = mock();
      called(one);
      expect(one).not.toEqual(other);
      expect(one).not.toStrictEqual(other);
      expect(one).not.toMatchObject(other);
      expect({ one }).not.toMatchObject({ one: other });
      expect(one).not.toEqual(expect.objectContaining(other));
      expect([one]).not.toContainEqual(other);
      expect(new Set([one])).not.toEqual(new Set([other]));
      expect(called).not.toHaveBeenCalledWith(other);
    }
    for (const plain of [{}, [0, 0], null, BigInt(numbers)]) expect(numbers).not.toEqual(plain);
  });

  test('two with the same type and address are equal, whatever is known of their length', () => {
    const [numbers, box] = [lib.new('int[2]'), lib.new('box')];
    box.next = box;
    const pairs = [
      [box, box.next],
      [box, box[0]],
      [numbers, lib.cast(numbers, 'const int32_t[1]')],
    ];
    lib.free(numbers);
    for (const [one, other] of pairs) {
      const called = mock();
      called(one);
      expect(one).toEqual(other);
      expect({ one }).toStrictEqual({ one: other });
      expect(called).toHaveBeenCalledWith(other);
    }
  });

  test('members can be matched', () => {
    const box = lib.new('box', { size: { w: 2 } });
    expect(box).toMatchObject({ size: { w: 2 }, next: null });
    expect(box).toHaveProperty('size.w', 2);
    expect(box).not.toMatchObject({ size: { w: 3 } });
  });

  test('a message shows type and address, and reads no memory', async () => {
    const [wild, freed] = [lib.cast(0x10n, 'box *'), lib.new('int[2]')];
    const known = new RegExp(`int at 0x${BigInt(freed).toString(16)}`);
    lib.free(freed);
    expect(messageOf(() => expect(wild).toBeNull())).toMatch(/box at 0x10/);
    expect(messageOf(() => expect(freed).toBeNull())).toMatch(/int at 0x/);
    expect(messageOf(() => expect(freed).toEqual(wild))).toMatch(/Pointer/);
    for (const text of [inspect(freed), `${freed}`, JSON.stringify(freed)]) expect(text).toMatch(known);
    expect((await Promise.resolve(wild)) === wild).toBe(true);
  });
});
