import { writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { decodeLossless } from '../../harness/base/text/lossless';
import { refit } from '../../matchers/comparing/refit';
import { matchesPattern } from '../../matchers/comparing/wildcards';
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
])('an update of %j to fit %j keeps the wildcards that still match', (before, text, after) => {
  expect(refit(before, text, { wildcards: true })).toBe(after);
});

test('an updated pattern always fits', () => {
  const text = (...lines) =>
    fc.array(fc.constantFrom(...lines), { maxLength: 7 }).map((list) => list.join('\n'));
  const fits = (before, output) => matchesPattern(refit(before, output, { wildcards: true }), output);
  fc.assert(fc.property(text('a', 'b', '', 'a[..]', '...'), text('a', 'b', 'ab', '', '...'), fits), {
    seed: 3,
    numRuns: 5000,
  });
});
