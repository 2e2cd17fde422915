import assert from 'node:assert';
import { createHash, randomFillSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { capture, captureAsync, configure } from 'jest-native-console';
import koffi from 'koffi';
import { fileNameOf, fixture, isWindows, MODES, open, openPrint, thrownBy } from '../../support/fixtures';
import { messageOf } from '../../support/messages';

const digest = (bytes) => createHash('sha1').update(bytes).digest('hex');

describe.each(MODES)('%s', (_mode, options) => {
  const c = openPrint(options);

  test('returns both streams and the value', () => {
    const output = capture(() => c.print_out('out\n') + c.print_err('err'));
    expect(output).toMatchObject({ stdout: 'out\n', stderr: 'err', value: 7 });
    expect(output.bytes.stdout.toString()).toBe(isWindows ? 'out\r\n' : 'out\n');
    expect(Object.isFrozen(output)).toBe(true);
    expect(output.screen).toBeUndefined();
  });

  test('returns from a call that prints nothing', () => {
    expect(capture(() => c.add(1, 2))).toMatchObject({ stdout: '', stderr: '', value: 3 });
  });

  test('takes 100 MiB on each stream from one call, byte for byte', () => {
    const bytes = randomFillSync(Buffer.alloc(100 * 1024 * 1024));
    const output = capture(() => c.write_both(bytes, bytes.length), {
      encoding: 'latin1',
      ansi: 'keep',
      newlines: 'keep',
    });
    expect(output.value).toBe(0);
    expect([digest(output.bytes.stdout), digest(output.bytes.stderr)]).toEqual([
      digest(bytes),
      digest(bytes),
    ]);
  });

  test('outputs around each size at which memory changes hands stay intact beside later ones', () => {
    const source = randomFillSync(Buffer.alloc(19 * 1024 * 1024));
    const parts = [1, 2, 4, 18].flatMap((mebibytes) =>
      [-1, 0, 1].map((extra) =>
        source.subarray(mebibytes + extra).subarray(0, mebibytes * 1024 * 1024 + extra),
      ),
    );
    const outputs = parts.map((part) => capture(() => c.write(part), { encoding: 'latin1', ansi: 'keep' }));
    expect(outputs.map(({ bytes }) => digest(bytes.stdout))).toEqual(parts.map(digest));
  });

  test('keeps NUL, invalid UTF-8 and a character split across writes', () => {
    const bytes = Buffer.concat([Buffer.from('a\0€😀'), Buffer.of(0xff)]);
    const output = capture(() => c.write(bytes, 1, 1));
    expect(output.bytes.stdout).toEqual(bytes);
    expect(output.stdout).toBe('a\0€😀\ufffd');
  });

  test('rethrows the same error, with the output', () => {
    const error = new Error('mine');
    const action = () => {
      c.print_out('before');
      throw error;
    };
    expect(thrownBy(() => capture(action))).toBe(error);
    expect(error.output.stdout).toBe('before');
    expect(capture(() => c.print_out('after')).stdout).toBe('after');
  });

  test.each([['text'], [null], [Object.freeze(new Error('frozen'))]])(
    'rethrows %p, which can take no output',
    (thrown) => {
      const action = () => {
        throw thrown;
      };
      expect(thrownBy(() => capture(action))).toBe(thrown);
    },
  );

  test('gives the output to the innermost capture, also from a callback', () => {
    c.lib.proto('void Callback()');
    const around = c.lib.func('void print_around(Callback *)');
    let inner;
    const outer = capture(() => around(() => (inner = capture(() => c.print_out('inner')))), {
      buffering: 'full',
    });
    expect([outer.stdout, inner.stdout]).toEqual(['before\nafter\n', 'inner']);
  });

  test('loses and misplaces nothing, whatever the sizes, streams, nesting and throws', () => {
    const size = fc.oneof(
      { weight: 8, arbitrary: fc.nat(100) },
      fc.integer({ min: 65_000, max: 66_000 }),
      fc.nat(2_500_000),
    );
    const { block } = fc.letrec((tie) => ({
      write: fc.record({
        size,
        descriptor: fc.constantFrom(1, 2),
        piece: fc.integer({ min: 4000, max: 300_000 }),
      }),
      block: fc.record({
        steps: fc.array(fc.oneof({ maxDepth: 3 }, tie('write'), tie('block')), { maxLength: 4 }),
        throws: fc.boolean(),
        merge: fc.boolean(),
      }),
    }));
    let serial = 0;
    const check = ({ steps, throws, merge }) => {
      const expected = { 1: [], 2: [] };
      const stop = new Error('planned');
      const body = () => {
        for (const step of steps) {
          if (step.steps) {
            check(step);
            continue;
          }
          const bytes = Buffer.alloc(step.size, `${serial++};`);
          expected[merge ? 1 : step.descriptor].push(bytes);
          c.write(bytes, step.descriptor, step.piece);
        }
        if (throws) throw stop;
      };
      if (throws) expect(thrownBy(() => capture(body, { merge }))).toBe(stop);
      const { bytes } = throws ? stop.output : capture(body, { merge });
      expect([bytes.stdout, bytes.stderr].map(digest)).toEqual(
        [1, 2].map((key) => digest(Buffer.concat(expected[key]))),
      );
    };
    fc.assert(fc.property(block, check), { seed: 20_261_218, numRuns: 150 });
  });

  test("has all that a library's threads wrote before the call returned", () => {
    const { print_from_four_threads } = open('threads', ['void print_from_four_threads(int)'], options);
    for (let round = 0; round < 10; round++) {
      expect(capture(() => print_from_four_threads(200)).stdout).toBe('chatter\n'.repeat(800));
    }
  });

  test('merge keeps the true order, and full buffering that of a redirected program', () => {
    expect(capture(c.interleave, { merge: true })).toMatchObject({
      stdout: 'out 1\nerr 1\nout 2\nerr 2\n',
      stderr: '',
    });
    // Without newlines, at which Wine's msvcrt flushes whatever the mode.
    const alternate = () => [c.print_out('a'), c.print_err('b'), c.print_out('c'), c.print_err('d')];
    expect(capture(alternate, { merge: true, buffering: 'full' }).stdout).toBe('bdac');
  });

  test('env lasts for the capture, and nests', () => {
    const show = () => c.print_variable('CAPTURE_TEST');
    const inner = [];
    const outer = capture(
      () => {
        inner.push(
          ...[undefined, { CAPTURE_TEST: undefined }, { CAPTURE_TEST: 'b' }].map(
            (env) => capture(show, { env }).stdout,
          ),
        );
        show();
      },
      { env: { CAPTURE_TEST: 'a' } },
    );
    expect([outer.stdout, ...inner, capture(show).stdout]).toEqual(['a', 'a', '(unset)', 'b', '(unset)']);
  });

  test('maxBytes allows just that many, and one more is an error', () => {
    expect(capture(() => c.write('12345'), { maxBytes: 5 }).stdout).toBe('12345');
    const error = thrownBy(() => capture(() => c.write('123456', 2), { maxBytes: 5 }));
    expect(error).toBeInstanceOf(RangeError);
    expect(error.message).toMatch(/More than 5 bytes were printed on stderr. Raise the `maxBytes`/);
    expect(error.output.stderr).toBe('12345');
    expect(() => capture(() => c.write(Buffer.alloc(8e6)), { maxBytes: 2e6 })).toThrow('2,000,000 bytes');
    expect(capture(() => c.write('next')).stdout).toBe('next');
  });

  describe('captureAsync', () => {
    test('captures across awaits and threads', async () => {
      const output = await captureAsync(async () => {
        await c.print_later.async(20, 'late ');
        return c.print_out('now');
      });
      expect(output).toMatchObject({ stdout: 'late now', value: 3 });
    });

    test('overlapping calls take turns, also after one rejects', async () => {
      const failing = captureAsync(() =>
        c.print_later.async(30, 'a').then(() => Promise.reject(new Error('no'))),
      );
      const others = [20, 0].map((delay) => captureAsync(() => c.print_later.async(delay, String(delay))));
      expect((await failing.catch((error) => error)).output.stdout).toBe('a');
      expect((await Promise.all(others)).map(({ stdout }) => stdout)).toEqual(['20', '0']);
    });

    test('nests', async () => {
      const outer = await captureAsync(async () => {
        c.print_out('outer');
        return Promise.all(['x', 'y'].map((text) => captureAsync(() => c.print_later.async(5, text))));
      });
      expect([outer, ...outer.value].map(({ stdout }) => stdout)).toEqual(['outer', 'x', 'y']);
    });

    test('a forgotten await is an error, never silence', async () => {
      const calls = [];
      const forget = () => void calls.push(c.print_later.async(50, ''));
      const message = /^print_later\.async\(\) was not awaited/;
      expect(() => expect(forget).toPrintNothing()).toThrow(message);
      expect(() => expect(forget).not.toPrint()).toThrow(message);
      await expect(captureAsync(forget)).rejects.toThrow(message);
      await Promise.all(calls);
      expect(await captureAsync(() => c.print_later.async(1, 'next'))).toPrint('next');
    });

    test('a failure names an earlier call that was still running', async () => {
      const stray = () => c.print_out('stray');
      const hint = 'An earlier print_later.async() was still running';
      const call = c.print_later.async(1, '');
      expect(messageOf(() => expect(stray).toPrintNothing())).toContain(hint);
      expect(messageOf(() => expect(stray).toPrint('other'))).toContain(hint);
      await call;
      expect(messageOf(() => expect(stray).toPrint('other'))).not.toContain(hint);
    });

    test('takes more than a pipe holds', async () => {
      const bytes = Buffer.alloc(5e6, 'ab');
      const output = await captureAsync(() => c.write_both.async(bytes, bytes.length));
      expect([output.stdout.length, output.stderr.length]).toEqual([5e6, 5e6]);
    });

    test("is not stopped by Jest's fake timers", async () => {
      jest.useFakeTimers();
      const output = await captureAsync(() => c.print_later.async(5, 'real')).finally(() =>
        jest.useRealTimers(),
      );
      expect(output.stdout).toBe('real');
    });
  });
});

test('captures a library that koffi loaded', () => {
  const print = koffi.load(fixture(fileNameOf('print'))).func('int print_out(const char *)');
  expect(capture(() => print('plain')).stdout).toBe('plain');
});

test('configure sets defaults that options override', () => {
  const c = openPrint();
  configure({ merge: true });
  expect([capture(c.interleave).stderr, capture(c.interleave, { merge: false }).stderr]).toEqual([
    '',
    'err 1\nerr 2\n',
  ]);
  configure({ merge: undefined });
  expect(capture(c.interleave).stderr).toBe('err 1\nerr 2\n');
});

test.each([
  ['an async function', async () => undefined, /captureAsync/],
  ['a returned promise', () => Promise.reject(new Error('later')), /captureAsync/],
  ['a generator', function* () {}, /generator/],
  ['a number', 3, /Expected a function.*not 3/],
])('refuses %s', (_name, action, message) => {
  const error = thrownBy(() => capture(action));
  expect(error).toBeInstanceOf(TypeError);
  expect(error.message).toMatch(message);
});

test.each([
  [{ marge: true }, /Unknown option 'marge'. The options here are: .*merge/],
  [{ encoding: 'klingon' }, /`encoding` is 'klingon', but must be a known encoding/],
  [{ encoding: 'hex' }, /known encoding/],
  [{ buffering: 'line' }, /`buffering` is 'line', but must be 'none' or 'full'/],
  [{ maxBytes: -1 }, /`maxBytes` is -1/],
  [{ env: { 'A=B': 'x' } }, /`env`/],
  [{ env: { A: 1 } }, /object of strings/],
  [{ redact: ['a', 'b'] }, /pairs/],
  [{ stdin: 'open' }, /only startCapture/],
  [{ terminal: { cols: 3 } }, /columns, rows/],
  ['utf8', /must be an object/],
])('refuses the options %j before the call', (options, message) => {
  const action = jest.fn();
  expect(() => capture(action, options)).toThrow(message);
  expect(() => configure(options)).toThrow(message);
  expect(action).not.toHaveBeenCalled();
});

test("an error of Node's own gets the output, and keeps its class and its stack", async () => {
  const c = openPrint();
  const culprit = () => [c.print_out('before'), readFileSync('absent')];
  for (const error of [
    thrownBy(() => capture(culprit)),
    await captureAsync(culprit).catch((thrown) => thrown),
  ]) {
    expect(error).toMatchObject({ code: 'ENOENT', output: { stdout: 'before' } });
    expect(error.stack).toContain('at culprit');
  }
  expect(thrownBy(() => capture(() => assert.fail()))).toBeInstanceOf(assert.AssertionError);
});
