import { existsSync, readdirSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { project } from '../support/child';
import { isWindows } from '../support/fixtures';

// The variable stands for a change in the library: native code prints it.
const CALL = `const show = load('print').func('void print_variable(str)');
const print = load('print').func('int print_out(str)');
const call = () => { print('same\\n'); show('VERSION'); print('\\n'); };
`;
const version = (text) => ({ env: { VERSION: text } });

test.each([
  ['toMatchOutputSnapshot()', '__snapshots__/a.test.js.snap', 'stdout:\n| same\n| '],
  ['toMatchInlineOutputSnapshot({ merge: true })', 'a.test.js', '| '],
  ["toMatchOutputFile('golden/a.txt')", 'golden/a.txt', 'same\n'],
])('%s is refused under --ci, written, passed, failed and updated', (matcher, file, prefix) => {
  const child = project({ 'a.test.js': `${CALL}test('prints', () => {\n  expect(call).${matcher};\n});\n` });
  const stored = () => (existsSync(child.resolve(file)) ? child.read(file) : '');

  expect(child.jest(['--ci'], version('v1'))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('writes none under --ci'),
  });
  expect(stored()).not.toContain('v1');

  expect(child.jest([], version('v1'))).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/Snapshots: +1 written/),
  });
  expect(stored()).toContain(`${prefix}v1`);

  expect(child.jest(['--ci'], version('v1'))).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/Snapshots: +1 passed/),
  });

  const failed = child.jest([], version('v2'));
  expect(failed.status).toBe(1);
  expect(failed.stderr).toMatch(
    /- (?:\| )?v1\n +\+ (?:\| )?v2\n[^]*> +\d+ \| +expect\(call\)[^]*Snapshots: +1 failed/,
  );
  expect(stored()).toContain(`${prefix}v1`);

  expect(child.jest(['-u'], version('v2'))).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/Snapshots: +1 updated/),
  });
  expect(stored()).toContain(`${prefix}v2`);
  expect(child.jest(['--ci'], version('v2')).status).toBe(0);
});

test("hints, test.each, concurrent tests and the user's serializers go together with Jest's own snapshots", () => {
  const child = project({
    'a.test.js': `${CALL}
      expect.addSnapshotSerializer({ test: (value) => typeof value === 'string', serialize: () => 'mine' });
      test.each(['x', 'y'])('each %s', (text) => expect(() => print(text)).toMatchOutputSnapshot('hint'));
      test.concurrent('concurrent', async () => expect(call).toMatchOutputSnapshot());
      test('mixed', () => { expect('text').toMatchSnapshot(); expect(call).toMatchOutputSnapshot(); });
      test.failing('failing', () => expect(call).toMatchOutputFile('never.txt'));`,
  });
  expect(child.jest().status).toBe(0);
  const stored = child.read('__snapshots__/a.test.js.snap');
  expect(stored.match(/(?<=exports\[`).*(?=`\])/g)).toEqual([
    'concurrent 1',
    'each x: hint 1',
    'each y: hint 1',
    'mixed 1',
    'mixed 2',
  ]);
  expect(stored.match(/stdout:/g)).toHaveLength(4);
  expect(existsSync(child.resolve('never.txt'))).toBe(false);
});

test('-u keeps the wildcards of a golden file that still match, and leaves no other file', () => {
  const child = project({
    'golden/a.txt': 's[..]e\r\nv1\r\n',
    'a.test.js': `${CALL}test('prints', () => expect(call).toMatchOutputFile('golden/a.txt', { wildcards: true }));`,
  });
  expect(child.jest(['-u'], version('v2')).status).toBe(0);
  expect(child.read('golden/a.txt')).toBe('s[..]e\nv2\n');
  expect(readdirSync(child.resolve('golden'))).toEqual(['a.txt']);
});

describe.each(isWindows ? ['jest'] : ['jest', 'vitest'])('on %s', (runner) => {
  const run = (child, args, options) => {
    const { status, stdout, stderr } = child[runner](args, options);
    return { status, report: stripVTControlCharacters(stdout) + stderr };
  };

  test('the report and its JUnit file show every change of a snapshot', () => {
    const source = `${CALL}
      const row = (index) => \`row \${index % 40 === 5 ? process.env.VERSION : index}\\n\`;
      test('prints', () => expect(() => { for (let index = 0; index < 200; index++) print(row(index)); }).toMatchOutputSnapshot());`;
    const child = project({ 'a.test.js': source });
    expect(run(child, [], version('v1')).status).toBe(0);
    const reporters =
      runner === 'jest'
        ? ['--reporters=default', '--reporters=jest-junit']
        : ['--reporter=default', '--reporter=junit', '--outputFile=junit.xml'];
    const { status, report } = run(child, reporters, version('v2'));
    expect(status).toBe(1);
    for (const text of [report, child.read('junit.xml').replace(/ message="[^"]*"/, '')]) {
      expect(text).toMatch(/- Snapshot +- 5\s+\+ Received +\+ 5\s/);
      expect(text.match(/- \| row v1\s+\+ \| row v2/g)).toHaveLength(5);
    }
  });

  test('the snapshots of other variants are not checked, obsolete or removed', () => {
    const source = (hint) => `${CALL}
      const variant = process.env.VERSION;
      test('prints', () => {
        expect(() => { print('a\\\\b'); call(); }).toMatchOutputSnapshot({ variant });
        expect(call).toMatchOutputSnapshot('${hint}', { variant });
      });`;
    const child = project({ 'a.test.js': source('old') });
    const stored = () => child.read('__snapshots__/a.test.js.snap');
    expect(run(child, [], version('v1')).status).toBe(0);
    const first = stored().match(/^exports[^]*?^`;/gm);
    expect(run(child, ['-u'], version('v2')).status).toBe(0);
    expect(stored().match(/^exports[^]*?^`;/gm)).toEqual([
      first[0],
      expect.stringContaining('| v2'),
      first[1],
      expect.stringContaining('| v2'),
    ]);
    expect(run(child, [], version('v1'))).toEqual({
      status: 0,
      report: expect.not.stringMatching(/obsolete|written/),
    });

    child.write('a.test.js', source('new'));
    run(child, ['-u'], version('v1'));
    expect(stored().match(/\w* ?\[variant.*(?=`\])/g)).toEqual([
      ' [variant v1] 1',
      ' [variant v2] 1',
      'new [variant v1] 1',
    ]);
  });

  test('-u writes no golden file that would pass other text, and tells of lost wildcards', () => {
    const child = project({
      'emptied.txt': 'old\n',
      'kept.txt': 'a\n...\nwarnings: 2 in [..] s\n...\n',
      'lost.txt': 'a\ntook [..] ms\n',
      'a.test.js': `const [out, err] = ['out', 'err'].map((name) => load('print').func('int print_' + name + '(str)'));
        test.each([
          ['silent', err, 'oops\\n', {}],
          ['emptied', err, 'oops\\n', {}],
          ['stderr', err, 'oops\\n', { stream: 'stderr' }],
          ['stdout', err, 'oops\\n', { stream: 'stdout' }],
          ['dots', out, 'a\\n...\\n', { wildcards: true }],
          ['redacted', out, '[..]\\n...\\n', { wildcards: true, redact: [[/^\\.\\.\\.$/m, '(...)'], ['[..]', '(..)']] }],
          ['kept', out, 'a\\nx\\nwarnings: 3 in 7 s\\ny\\n', { wildcards: true }],
          ['lost', out, 'a\\nfailed\\n', { wildcards: true }],
        ])('%s', (name, print, text, options) => expect(() => print(text)).toMatchOutputFile(name + '.txt', options));`,
    });
    const { report } = run(child, ['-u']);
    const files = readdirSync(child.folder).filter((name) => name.endsWith('.txt'));
    expect(Object.fromEntries(files.map((name) => [name, child.read(name)]))).toEqual({
      'emptied.txt': 'old\n',
      'stderr.txt': 'oops\n',
      'stdout.txt': '',
      'redacted.txt': '(..)\n(...)\n',
      'kept.txt': 'a\n...\nwarnings: 3 in [..] s\n...\n',
      'lost.txt': 'a\nfailed\n',
    });
    expect(report).toMatch(/Tests:? +3 failed/);
    expect(report).toMatch(/no such file. The call printed only to stderr.*stream: 'stderr'.*merge: true/);
    expect(report).toContain('The printed line "..." cannot be stored');
    expect(report.match(/\w+\.txt: The update could not keep the wildcards of line \d/g)).toEqual([
      expect.stringMatching(/^lost.*2$/),
    ]);
  });
});
