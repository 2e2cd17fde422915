import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { capture, redactions } from 'jest-native-console';
import { searchFor } from '../../harness/base/text/root-redaction';
import { MODES, openPrint, root } from '../support/fixtures';

const c = openPrint();
const redacted = (text, ...redact) => capture(() => c.write(text), { redact }).stdout;

test.each(MODES)('a replacement may be a function (%s)', (_mode, options) => {
  const seen = [];
  const number = (_match, id) => `<id ${seen.includes(id) ? seen.indexOf(id) + 1 : seen.push(id)}>`;
  const { write } = openPrint(options);
  expect(() => write('#9a #77 #9a end')).toPrint('<id 1> <id 2> <id 1> END$&', {
    redact: [
      [/#(\w+)/, number],
      ['end', (word) => `${word.toUpperCase()}$&`],
    ],
  });
});

test('any other replacement is refused', () => {
  expect(() => redacted('a', ['a', 1])).toThrow('string or function');
});

test('root keeps the rest of a path, however the root is spelled', () => {
  const file = path.join(root, 'data', 'bad.xml');
  const spellings = [file, file.replaceAll('\\', '/'), pathToFileURL(file).href, path.toNamespacedPath(file)];
  for (const spelling of spellings)
    expect(redacted(`${spelling}:1: bad`, redactions.root)).toBe('<root>/data/bad.xml:1: bad');
  expect(redacted(JSON.stringify([file, root]), redactions.root)).toBe('["<root>/data/bad.xml","<root>"]');
  expect(redacted(`in ${root}. Not ${root}2 or ${root}.old`, redactions.root)).toBe(
    `in <root>. Not ${root}2 or ${root}.old`,
  );
});

test.each([
  ['C:\\My (x86)\\zoë', 'c:/my (x86)/Zoë/a', '[/a]'],
  ['C:\\My (x86)\\zoë', 'file:///C:/My%20(x86)/zo%C3%AB/a', '[/a]'],
  ['C:\\app', '\\\\?\\C:\\app\\a\\b', '[\\a\\b]'],
  ['C:\\app', 'D:\\app\\a', 'D:\\app\\a'],
  ['Z:\\app', '/app/a.c:3', '[/a.c]:3'],
  ['\\\\host\\share\\app', 'at \\\\host\\share\\app\\a', 'at [\\a]'],
  ['/app', '/srv/app/a /App/a http://app/a ./app', '/srv/app/a /App/a http://app/a ./app'],
  ['/app', 'error:/app/a', 'error:[/a]'],
  ['/app', '-I/app/a "-L/app" x-I/app', '-I[/a] "-L[]" x-I/app'],
  ['/', 'a / b /etc/a', 'a / b [/etc/a]'],
])('the root %s in %s', (folder, text, expected) => {
  expect(text.replace(new RegExp(searchFor([folder]), `${searchFor([folder]).flags}g`), '[$1]')).toBe(
    expected,
  );
});

test.each([
  ['data\\sub\\bad.xml:1', 'data/sub/bad.xml:1'],
  ['..\\größe\\.git C:\\a', '../größe/.git C:/a'],
  ['"data\\\\bad.xml"', '"data/bad.xml"'],
  ['a \\ b, "\\n", say \\"hi\\", cc \\\n', 'a \\ b, "\\n", say \\"hi\\", cc \\\n'],
])('slashes turns %j into %j', (text, expected) => {
  expect(redacted(text, redactions.slashes)).toBe(expected);
});

test.each([
  'Sat Dec  5 04:24:10 UTC 2026',
  'Fri Dec 25 04:24:10 AM CEST 2026',
  'Fri 25 Dec 04:24:10 +03 2026',
  'Fri 25 Dec 2026 04:24:10 PM EST',
  'Fri Dec 25 04:24:10 2026',
  'Fri, 25 Dec 2026 04:24:10 GMT',
  'Fri, 25 Dec 2026 04:24:10 +0100',
  'Friday, 25-Dec-26 04:24:10 GMT',
  '25/Dec/2026:04:24:10 +0000',
  'Dec  5 04:24:10',
  'Dec 25 04:24:10 2026 GMT',
])('dates takes %s', (date) => {
  expect(redacted(`at ${date} HOST 12 May`, redactions.dates)).toBe('at <timestamp> HOST 12 May');
});

test.each(['GET /a', 'POST /a', 'ABORT', 'ALERT', 'TEST 3', '-12 dB'])(
  'dates leaves %s after a time',
  (rest) => {
    expect(redacted(`25 Dec 2026 04:24:10 ${rest}`, redactions.dates)).toBe(`<timestamp> ${rest}`);
  },
);

test.each(['Fri Dec 25 04:24:10 %s 2026', 'Fri 25 Dec 2026 04:24:10 AM %s'])(
  'dates takes the zone in %j',
  (form) => {
    for (const zone of 'AEDT AKST BST CET ChST EEST HKT IST JST NZDT PDT SAST WAT WITA +04 -0330'.split(' '))
      expect(redacted(`${form.replace('%s', zone)}\nx`, redactions.dates)).toBe('<timestamp>\nx');
  },
);
