import { randomFillSync } from 'node:crypto';
import { capture } from 'jest-native-console';
import { MODES, open, RUNTIMES } from '../../support/fixtures';

describe.each(MODES)('%s', (_mode, options) => {
  describe.each(RUNTIMES)('input%s', (runtime) => {
    const c = open(`input${runtime}`, ['void echo_number()', 'void echo_line()', 'void echo_all()'], options);

    test('reaches scanf, fgets and read', () => {
      expect(c.echo_number).toPrint('42', { stdin: '42\n' });
      expect(c.echo_line).toPrint('one\n', { stdin: 'one\ntwo\n' });
      expect(c.echo_all).toPrint('abc', { stdin: Uint8Array.of(97, 98, 99) });
    });

    test('is at its end when none is given', () => {
      expect(c.echo_number).toPrint('(end)');
      expect(c.echo_all).toPrintNothing();
    });

    test('leaves neither unread text nor the end of file to the next capture', () => {
      expect(c.echo_number).toPrint('1', { stdin: '1 2 3' });
      expect(c.echo_number).toPrint('(end)');
      expect(c.echo_number).toPrint('4', { stdin: '4' });
    });

    test('may be larger than a pipe, whether it is read or not', () => {
      const bytes = randomFillSync(Buffer.alloc(6e6));
      expect(capture(c.echo_all, { stdin: bytes }).bytes.stdout.equals(bytes)).toBe(true);
      expect(c.echo_number).toPrint('7', { stdin: `7 ${'8 '.repeat(3e6)}` });
      expect(c.echo_all).toPrint('fresh', { stdin: 'fresh' });
    });

    test('is shared with a nested capture that has none, and survives one that has', () => {
      const nested = () => {
        c.echo_number();
        expect(c.echo_number).toPrint('2');
        expect(c.echo_number).toPrint('9', { stdin: '9 9' });
        c.echo_number();
        expect(c.echo_number).toPrint('8', { stdin: '8' });
        c.echo_number();
      };
      expect(nested).toPrint('134', { stdin: '1 2 3 4' });
    });
  });

  test('reaches std::cin, synchronised or not', () => {
    const cxx = open('iostreams', ['void echo_word()', 'void unsynchronise()'], options);
    for (let round = 0; round < 2; round++) {
      expect(cxx.echo_word).toPrint('one', { stdin: 'one two' });
      expect(cxx.echo_word).toPrint('(end)');
      expect(cxx.echo_word).toPrint('three', { stdin: 'three' });
      cxx.unsynchronise();
    }
  });
});
