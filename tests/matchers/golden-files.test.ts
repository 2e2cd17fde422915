import { writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { decodeLossless } from '../../harness/base/text/lossless';
import { refit } from '../../matchers/comparing/refit';
import { matchesPattern } from '../../matchers/comparing/wildcards';
import { planUpdate } from '../../matchers/snapshots/golden-update';
import { readGoldenFile, writeGoldenFile } from '../../matchers/snapshots/golden-file';
import { project } from '../support/child';
import { openPrint, scratchFolder } from '../support/fixtures';

const c = openPrint();
const TEXT = 'Größe: 5 €\nfertig\n';
const CRLF = TEXT.replaceAll('\n', '\r\n');

function fileWith(bytes) {
  const file = path.join(scratchFolder(), 'golden.txt');
  writeFileSync(file, bytes);
  return file;
}

test.each([
  ['CRLF', CRLF],
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['UTF-16 from PowerShell', Buffer.from(`\ufeff${CRLF}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
  ['UTF-32', iconv.encode(`\ufeff${TEXT}`, 'utf32le')],
  ['a code page', iconv.encode(CRLF, 'windows-1252'), { fileEncoding: 'windows-1252' }],
])('a file with %s passes', (...[, bytes, options = {}]) => {
  expect(() => c.write(TEXT)).toMatchOutputFile(fileWith(bytes), options);
});

test('with encoding, the file may be in that code page or in UTF-8', () => {
  const legacy = iconv.encode(TEXT, 'windows-1252');
  for (const bytes of [legacy, TEXT])
    expect(() => c.write(legacy)).toMatchOutputFile(fileWith(bytes), { encoding: 'windows-1252' });
});

test('a file that is misread names the cause', () => {
  const child = project({
    'legacy.txt': iconv.encode(TEXT, 'windows-1252'),
    'wide.txt': Buffer.from(TEXT, 'utf16le'),
    'short.txt': TEXT.trimEnd(),
    'pattern.txt': '[..]\nfertig\n',
    'golden.test.js': `test.each(['legacy', 'wide', 'short', 'pattern'])('%s', (name) => {
      const bytes = Buffer.from(${JSON.stringify(TEXT)});
      expect(() => load('print').func('int write_bytes(int, void *, size_t, size_t)')(1, bytes, bytes.length, 99)).toMatchOutputFile(name + '.txt');
    });`,
  });
  expect(child.jest().stderr).toMatch(
    /● legacy[^●]*not valid utf8[^●]*● wide[^●]*fileEncoding: 'utf16le'[^●]*● short[^●]*Only the final newline[^●]*● pattern[^●]*wildcards: true/,
  );
});

test('whatever is written reads back the same', () => {
  const file = path.join(scratchFolder(), 'new', 'golden.txt');
  const pieces = ['\r', '\n', '\0', 'a', 'é', '日', '\ufeff'].map((text) => Buffer.from(text));
  const bytes = fc.array(fc.constantFrom(...pieces, Buffer.of(0xff), Buffer.of(0xfe)), { maxLength: 6 });
  const settings = fc.record({
    newlines: fc.constantFrom('lf', 'keep'),
    encoding: fc.constantFrom('utf8', 'utf16le', 'cp850'),
    fileEncoding: fc.constantFrom(undefined, 'windows-1252'),
  });
  const roundTrip = (parts, chosen) => {
    const text = decodeLossless(Buffer.concat(parts), 'utf8');
    writeGoldenFile(file, text, chosen);
    expect(readGoldenFile(file, chosen).readings).toContain(text);
  };
  fc.assert(fc.property(bytes, settings, roundTrip), { seed: 2, numRuns: 500 });
});

test.each([
  ['a [..]\nold\nb [..]\n', 'a 1\nnew\nb 2\n', 'a [..]\nnew\nb [..]\n'],
  ['a [..]\nb [..]\n', 'first\na 1\nmiddle\nb 2\nlast\n', 'first\na [..]\nmiddle\nb [..]\nlast\n'],
  ['gone [..]\nb [..]\n', 'b 2\n', 'b [..]\n'],
  ['old\n...\nend [..]\n', 'new\nx\ny\nend 1\n', 'new\n...\nend [..]\n'],
  ['a\n...\nmid [..]\nold\n...\n', 'a\nx\nmid 1\nnew\ny\n', 'a\n...\nmid [..]\nnew\n...\n'],
  ['a\n...\nwarnings: 2\n...\nz\n', 'a\njob 7\nwarnings: 3\nx\nz\n', 'a\n...\nwarnings: 3\n...\nz\n'],
  ['...\n2 errors in [..] ms\n...\n', 'errors\n13 errors in 7.5 ms\ny\n', '...\n13 errors in [..] ms\n...\n'],
  ['a\n...\nok', 'a\nx\nFAILED\n', 'a\n...\nFAILED\n'],
  ['[..] 3\n', 'files 4\n', '[..] 4\n'],
  ['tmp[..]: 3 files\n', 'new\ntmpAbc: 4 files\n', 'new\ntmp[..]: 4 files\n'],
  ['[..] 3 files\n', 'a b 3.5 files\n', '[..] 3.5 files\n'],
  ['...\n\ncount 2\n\n...\n', 'x\n\ny\n\ncount 3\n\nz\n\n', '...\n\ncount 3\n\n...\n'],
  ['...\nok 1\n...\nB\n...\nok 1\n', 'x\nok 2\nx\nB\nx\nok 1\n', '...\nok 2\n...\nB\n...\nok 1\n'],
  ['...\n--\ntotals\nsum 1\n...\n', '--\nx\n--\ntotals\nsum 2\ny\n', '...\n--\ntotals\nsum 2\n...\n'],
  ['...\ntest a: ok\n...\n', 'x\ntest a: FAILED\ntest c: ok\n', '...\ntest a: FAILED\n...\n'],
  [
    '...\nt 1 ... ok\n...\n',
    't 1 ... FAILED at 3 of 4\nt 2 ... ok\n',
    '...\nt 1 ... FAILED at 3 of 4\n...\n',
  ],
  ['...\nx = 1\n...\n', 'y = 1\nx = 25\nz = 1\n', '...\nx = 25\n...\n'],
  ['...\n[..] test a: ok\n...\n', '1 test b: ok\n2 test a: FAIL\n', '...\n[..] test a: FAIL\n...\n'],
  ['...\nPASS: parse_header\n...\n', 'PASS: write\nFAIL: parse_header\n', '...\nFAIL: parse_header\n...\n'],
])('an update of %j to fit %j keeps the wildcards that still match', (before, text, after) => {
  expect(refit(before, text, { wildcards: true })).toEqual({ text: after, lost: [] });
});

test.each([
  ['a\ntook [..] ms\n', 'a\nfailed\n', [2]],
  ['a\n...\ndone\n', 'a\n', [2]],
  ['took [..] ms\nb\nc\n', 'b\nc\ntook 5 ms\n', [1]],
  ['a\n...\nwarnings: 2\n...\nz\n', 'a\nx\nall clear\nz\n', [2, 4]],
])('where nothing is like a line of %j, the printed text takes its place', (before, text, lost) => {
  expect(refit(before, text, { wildcards: true })).toEqual({ text, lost });
});

const rows = (length, make) => Array.from({ length }, (_, index) => `${make(index)}\n`).join('');

test.each([
  ['one of 20,000 paragraphs', 20_000, (index) => (index === 19_000 ? 'stage' : 'step'), '\n'],
  ['every 20th of 5,000 lines', 5000, (index) => (index % 20 === 7 ? 'stage' : 'step'), ''],
  ['each of 2,000 lines', 2000, () => 'stage', ''],
])('a change in %s leaves all wildcards', (_title, count, word, end) => {
  const steps = (name, time) => rows(count, (index) => `${name(index)} ${index} took ${time} ms${end}`);
  const update = planUpdate(
    steps(() => 'step', '[..]'),
    steps(word, 7),
    { wildcards: true },
    true,
  );
  expect(update.warning).toBeUndefined();
  expect(update.text === steps(word, '[..]')).toBe(true);
});

test.each([33, 5000])('%d new lines on top leave the wildcards below alone', (count) => {
  const top = rows(count, (index) => `new ${index}`);
  const steps = (time) => rows(60, (index) => `step ${index} took ${time} ms`);
  expect(refit(steps('[..]'), top + steps(7), { wildcards: true }).text).toBe(top + steps('[..]'));
});

test.each([
  ['', 'a\n...\n', '...'],
  ['', 'a [..] b\n', 'a [..] b'],
  ['step [..] of 2: none\n', 'step 1 of 2: [..]\n', 'step 1 of 2: [..]'],
  ['a\n...\nend [..] 1\n', 'a\n...\nend [..] 2\n', undefined],
])('an update of %j to %j tells of printed text that would become a wildcard', (before, text, line) => {
  expect(refit(before, text, { wildcards: true }).ambiguous).toBe(line);
});

test('stream chooses what is compared, and a stored empty file is judged as it is', () => {
  const warn = () => c.write(TEXT, 2);
  expect(warn).toMatchOutputFile(fileWith(TEXT), { stream: 'stderr' });
  expect(warn).toMatchOutputFile(fileWith(''));
  expect(() => expect(warn).toMatchOutputFile(fileWith(''), { stream: 'stderr', merge: true })).toThrow(
    'stderr arrives as stdout',
  );
});

test('an updated pattern always fits', () => {
  const text = (...lines) =>
    fc.array(fc.constantFrom(...lines), { maxLength: 7 }).map((list) => list.join('\n'));
  const fits = (before, output) => matchesPattern(refit(before, output, { wildcards: true }).text, output);
  fc.assert(
    fc.property(
      text('a', 'b', '', 'a[..]', '[..]a b[..]', 'a [..] ab', '...'),
      text('a', 'b', 'ab', 'a b', 'a c ba', '', '...'),
      fits,
    ),
    {
      seed: 3,
      numRuns: 5000,
    },
  );
});
