import { existsSync, readdirSync } from 'node:fs';
import { project } from '../support/child';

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
