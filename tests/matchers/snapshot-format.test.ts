import fc from 'fast-check';
import { runProgram } from 'jest-native-console';
import { withDefaults } from '../../harness/base/options/settings';
import { CapturedOutput } from '../../harness/base/output/output';
import { formatSnapshot } from '../../matchers/snapshots/format';
import { open, openPrint, program } from '../support/fixtures';

const c = openPrint();
const EXACT = { newlines: 'keep', ansi: 'keep' };

// These snapshots pin the stored format. They are the same on every system, and must never need an update.
describe('format 1', () => {
  test('both streams, and all that is escaped', () => {
    const hidden =
      'cr\r nul\0 esc\x1b del\x7f c1\x85 nbsp\xa0 zero\u200b mark\ufeff line\u2028 picture␍ bracket⟨⟩';
    const call = () => {
      c.write(`plain é日😀\ttab\n\n${hidden}\ntrailing  \ntab\t\n\`\${x}\` \\ "\nstderr:\n| bar\n`);
      c.write(Buffer.of(0x61, 0xff, 0xe2, 0x82), 2);
    };
    expect(call).toMatchOutputSnapshot(EXACT);
  });

  test('nothing', () => {
    expect(() => undefined).toMatchOutputSnapshot();
  });

  test('text from the C runtime', () => {
    expect(c.interleave).toMatchOutputSnapshot();
  });

  test('exit statuses', async () => {
    expect(await runProgram(program, ['exit', '3'])).toMatchOutputSnapshot('exit');
    expect(await runProgram(program, ['crash'])).toMatchOutputSnapshot('crash');
  });

  test('a screen', () => {
    const t = open('terminal', ['void print_error()', 'void entitle(str)'], {
      isolated: true,
      terminal: true,
    });
    expect(() => [t.entitle('Disks'), t.print_error()]).toMatchOutputSnapshot();
  });

  test('inline', () => {
    expect(() => c.write('  indented `x` \\\n\nend')).toMatchInlineOutputSnapshot(`
     stdout:
     |   indented \`x\` \\
     |
     | end
     (no final newline)
    `);
  });
});

const PIECES = [
  ...[
    '\n',
    '\r',
    ' ',
    '\t',
    '\0',
    '\x1b',
    '`',
    '${',
    '\\',
    '|',
    '| ',
    'a',
    '␍',
    '␠',
    '⟨',
    '⟩',
    '⟨FF⟩',
    '⟨U+240D⟩',
    '\ufffd',
    '😀',
  ],
  ...['stdout:', 'stderr:\n', '(no final newline)', '(nothing printed)', 'exit code: 0', '\u2028'],
].map((text) => Buffer.from(text));
const bytes = fc
  .array(fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...PIECES) }, fc.uint8Array({ maxLength: 3 })), {
    maxLength: 8,
  })
  .map((parts) => Buffer.concat(parts));

/** Reads the format as the manual describes it. That this is possible proves that no two outputs share a snapshot. */
function parse(snapshot) {
  const streams = { stdout: Buffer.alloc(0), stderr: Buffer.alloc(0) };
  const unescape = (token) => {
    if (/^⟨[\dA-F]{2}⟩$/.test(token)) return Buffer.from(token.slice(1, 3), 'hex');
    if (token.startsWith('⟨U+')) return Buffer.from(String.fromCharCode(parseInt(token.slice(3), 16)));
    return /^[␀-␡]$/.test(token)
      ? Buffer.of(token === '␡' ? 0x7f : token.charCodeAt(0) - 0x2400)
      : Buffer.from(token);
  };
  let name;
  for (const line of snapshot.split('\n')) {
    if (line.startsWith('|'))
      streams[name] = Buffer.concat([
        streams[name],
        ...`${line.slice(2)}\n`.match(/⟨.*?⟩|[^]/gu).map(unescape),
      ]);
    else if (line === '(no final newline)') streams[name] = streams[name].subarray(0, -1);
    else name = line.slice(0, -1);
  }
  return streams;
}

test('every output can be read back from its snapshot, which is safe to store and to show', () => {
  const roundTrip = (stdout, stderr) => {
    const snapshot = formatSnapshot(CapturedOutput.of({ stdout, stderr }, withDefaults({}, EXACT)));
    expect(parse(snapshot)).toEqual({ stdout, stderr });
    expect(snapshot).not.toMatch(/[^\P{Cc}\n\t]|\p{Surrogate}|[ \t]$|^\s/mu);
  };
  fc.assert(fc.property(bytes, bytes, roundTrip), { seed: 4, numRuns: 5000 });
});

test.each(['utf16le', 'shift_jis', 'gbk', 'windows-1252'])(
  'invalid bytes that differ stay different in %s',
  (encoding) => {
    const format = (stdout) =>
      formatSnapshot(
        CapturedOutput.of({ stdout, stderr: Buffer.alloc(0) }, withDefaults({}, { ...EXACT, encoding })),
      );
    const alphabet = [0x41, 0x81, 0x8d, 0xd8, 0xdc, 0xfd];
    const extend = (lists) => lists.flatMap((list) => alphabet.map((byte) => [...list, byte]));
    const inputs = [1, 2, 3].flatMap((length) => Array.from({ length }).reduce(extend, [[]]));
    expect(new Set(inputs.map((list) => format(Buffer.from(list)))).size).toBe(inputs.length);
  },
);
