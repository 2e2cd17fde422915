import { SaxesParser } from 'saxes';
import { project } from '../support/child';

const testEnvironment = require.resolve('jest-native-console/environment');
const reporters = ['default', [require.resolve('jest-junit'), { outputDirectory: '.' }]];

/** The failure text of each test in a JUnit report. The parser throws on anything that XML forbids. */
function failuresIn(xml) {
  const failures = {};
  const parser = new SaxesParser();
  let name;
  parser.on('opentag', (tag) => {
    if (tag.name === 'testcase') failures[(name = tag.attributes.name.trim())] = '';
  });
  parser.on('text', (text) => name && (failures[name] += text.trim()));
  parser.write(xml).close();
  return failures;
}

test.each([false, true])(
  'the environment shows native output with failures only (isolated: %p)',
  (isolated) => {
    const child = project(
      {
        'a.test.js': `
        const lib = load('print', { isolated: ${isolated} });
        const [out, err] = ['out', 'err'].map((name) => (text) => lib.func('int print_' + name + '(str)')(text.toUpperCase()));
        test('passes', () => { out('dropped'); console.log('from JavaScript'); });
        test('fails', async () => {
          out('first ');
          expect(() => out('matched')).toPrint();
          await new Promise((resolve) => setTimeout(resolve, 5));
          out('second');
          err('third');
          throw new Error('planned');
        });
        test('mismatches', () => { out('snap'); expect(1).toMatchInlineSnapshot('2'); });
        describe('hook', () => {
          beforeAll(() => { out('preparing'); throw new Error('planned'); });
          test('fails', () => {});
        });
        describe('live', () => {
          let live;
          beforeAll(() => { live = startCapture(); });
          test('outranks', () => { out('live'); expect(live.stop()).toPrint('LIVE'); });
        });`,
      },
      { testEnvironment, reporters },
    );
    const { stdout, stderr } = child.jest();
    expect(stdout).toContain('from JavaScript');
    expect(stdout + stderr).not.toMatch(/DROPPED|MATCHED/);
    expect(stderr).toMatch(
      /● fails\s+Native output of this test on stdout:\s+FIRST SECOND\s+Native output of this test on stderr:\s+THIRD/,
    );
    expect(failuresIn(child.read('junit.xml'))).toEqual({
      passes: '',
      fails: expect.stringMatching(/planned[^]*FIRST SECOND[^]*THIRD/),
      mismatches: expect.stringMatching(/on stdout:\s+SNAP$/),
      'hook fails': expect.stringContaining('PREPARING'),
      'live outranks': '',
    });
  },
);

test.each(['beforeAll', 'afterAll'])(
  'with the environment, a crash between calls in %s fails the file',
  (hook) => {
    const source = `describe('group', () => {
      const lib = load('crash', { isolated: true, fork: false });
      ${hook}(async () => {
        const pid = lib.func('int process_id()')();
        lib.func('void abort_at_file(str)')('now');
        require('node:fs').writeFileSync('now', '');
        try {
          while (process.kill(pid, 0)) await new Promise((resolve) => setTimeout(resolve, 20));
        } catch {}
        await new Promise((resolve) => setTimeout(resolve, 100));
      });
      test('passes', () => {});
    });`;
    const { status, stderr } = project({ 'a.test.js': source }, { testEnvironment }).jest();
    expect(stderr).toMatch(/Test suite failed to run[^]*SIGABRT/);
    expect(status).toBe(1);
  },
);

test('the JUnit report is well formed whatever was printed, and shards split the files', () => {
  const source = `
    const bytes = Buffer.concat([Buffer.from('nul\\0 esc\\x1b ]]> <&> \\ufffe '), Buffer.of(0xff, 0xed, 0xa0, 0x80)]);
    const call = () => load('print').func('int write_bytes(int, void *, size_t, size_t)')(1, bytes, bytes.length, 99);
    configure({ ansi: 'keep' });
    test('matcher', () => expect(call).toPrint('other'));
    test('snapshot', () => expect(call).toMatchOutputSnapshot());
    test('environment', () => { call(); throw new Error('planned'); });`;
  const child = project({ 'a.test.js': source, 'b.test.js': source }, { testEnvironment, reporters });
  const { stderr } = child.jest(['--ci', '--shard=1/2']);
  expect(stderr).toMatch(/Tests: +3 failed, 3 total/);
  expect(stderr).not.toMatch(/[^\P{Cc}\n\t]/u);
  const shown = expect.stringContaining('nul␀ esc␛ ]]> <&> ⟨U+FFFE⟩ ⟨FF⟩⟨ED⟩⟨A0⟩⟨80⟩');
  expect(failuresIn(child.read('junit.xml'))).toEqual({
    matcher: shown,
    snapshot: shown,
    environment: shown,
  });
});

test.each([false, true])(
  'the environment shows what a failed test has captured (isolated: %p)',
  (isolated) => {
    const source = `
    const print = load('print', { isolated: ${isolated} }).func('int print_out(str)');
    const out = (text) => print(text.toUpperCase());
    test('passes', () => void capture(() => out('dropped')));
    test('value', () => expect(capture(() => out('key 42'), { redact: [['42', 'X']] }).value).toBe(-1));
    test('async', async () => expect((await captureAsync(() => out('later'))).value).toBe(-1));
    test('inside', () => capture(() => expect(out('within')).toBe(-1)));
    test('subject', () => expect(() => expect(out('matcher')).toBe(-1)).toPrint());
    test('live', () => { startCapture(); expect(out('open')).toBe(-1); });
    test('many', () => { for (let n = 1; n <= 12; n++) capture(() => out('n' + n)); throw new Error('planned'); });`;
    const child = project({ 'a.test.js': source }, { testEnvironment, reporters });
    expect(child.jest().stderr).not.toContain('DROPPED');
    const ending = (text) =>
      expect.stringMatching(new RegExp(`Captured in this test on stdout:\\s+${text}$`));
    expect(failuresIn(child.read('junit.xml'))).toEqual({
      passes: '',
      value: ending('KEY X'),
      async: ending('LATER'),
      inside: ending('WITHIN'),
      subject: ending('MATCHER'),
      live: ending('OPEN'),
      many: expect.stringMatching(
        /2 earlier captures left out …\s+Captured in this test on stdout:\s+N3\s[^]*N12$/,
      ),
    });
  },
);

test('a crash names the line with which it leaves a whole JUnit report', () => {
  const child = project(
    {
      'set-up.js': '',
      'a.test.js': `test('passes', () => expect(() => load('print', { isolated: false, timeout: 1 })).toThrow('isolated: true'));
        test('crashes', () => expect(() => load('print').func('int print_out(size_t)')(8)).toPrintNothing());
        test('goes on', () => void load('print', { timeout: 60000 }));`,
    },
    { reporters, setupFiles: ['./set-up.js'] },
  );
  const [line] = child.jest().stderr.match(/configure\(.*?\)/);
  child.write('set-up.js', line);
  expect(child.jest().status).toBe(1);
  expect(failuresIn(child.read('junit.xml'))).toEqual({
    passes: '',
    crashes: expect.stringContaining('SIGSEGV'),
    'goes on': '',
  });
});
