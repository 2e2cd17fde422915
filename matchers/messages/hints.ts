import { isUtf8 } from 'node:buffer';
import { describeEnding } from '../../harness/native-call-error';
import type { StreamName } from '../../harness/options';
import { CapturedOutput, losslessText } from '../../harness/output';
import { toLineFeeds } from '../../harness/text/clean';
import { canonicalName } from '../../harness/text/encodings';
import { describeStreams } from '../../harness/text/excerpt';
import { matchesStream } from '../expected';
import type { Expected } from '../types';

const otherThan = (stream: StreamName): StreamName => (stream === 'stdout' ? 'stderr' : 'stdout');

/** What follows the comparison in a failure: the likely cause, and the stream that was not looked at. */
export function afterword(output: CapturedOutput, stream: StreamName, expected?: Expected): string {
  const cause = likelyCause(output, stream, expected);
  return (cause ? `\n\n${cause}` : '') + circumstances(output) + otherStream(output, stream);
}

/** What else happened that may explain a failure. */
export function circumstances(output: CapturedOutput): string {
  const { status } = CapturedOutput.originOf(output).printed;
  return status && status.exitCode !== 0 ? `\n\nThe program ${describeEnding(status)}.` : earlierCall(output);
}

export function earlierCall(output: CapturedOutput): string {
  const { earlierCall: name, stdout, stderr } = CapturedOutput.originOf(output).printed;
  if (name === undefined || stdout.length + stderr.length === 0) return '';
  return `\n\nAn earlier ${name}.async() was still running, and may have printed some of this. Await it first.`;
}

export function otherStream(output: CapturedOutput, stream: StreamName): string {
  const other = otherThan(stream);
  return describeStreams({ [other]: losslessText(output, other) }, 'Also on');
}

function likelyCause(
  output: CapturedOutput,
  stream: StreamName,
  expected: Expected | undefined,
): string | undefined {
  const { printed, settings } = CapturedOutput.originOf(output);
  const [text, bytes, other] = [output[stream], output.bytes[stream], otherThan(stream)];
  if (
    output[other] !== '' &&
    (expected === undefined ? text === '' : matchesStream(expected, output, other))
  ) {
    return `The text went to ${other}: try ${other === 'stderr' ? 'toPrintToStderr' : 'toPrint'}.`;
  }
  if (bytes.length === 0 && printed.missedConsole) {
    return 'The DLL imports WriteConsole, which prints nothing to a pipe: load it with { isolated: true, terminal: true }.';
  }
  if (canonicalName(settings.encoding) === 'utf8') {
    if (looksLikeUtf16(bytes)) return "The bytes look like UTF-16: try { encoding: 'utf16le' }.";
    if (!isUtf8(bytes))
      return "The bytes are not valid UTF-8: try the `encoding` option, such as 'windows-1252' or 'cp850'.";
  }
  if (typeof expected !== 'string') return undefined;
  if (text === `${expected}\n`) return 'Only the final newline differs: the output has one more.';
  if (expected === `${text}\n`) return 'Only the final newline differs: the output has one less.';
  if (settings.ansi === 'strip' && expected.includes('\x1b')) {
    return "The expectation holds escape codes, which are stripped from the output: try { ansi: 'keep' }.";
  }
  if (settings.newlines === 'lf' && toLineFeeds(expected) === text) {
    return "The expectation holds CRLF, which becomes LF in the output: try { newlines: 'keep' }.";
  }
  if (expected !== '' && text.includes(expected) && text.trim() !== expected.trim()) {
    return 'The output contains the expectation, but a string must be the whole text: try expect.stringContaining.';
  }
  return undefined;
}

/** Latin text in UTF-16 has a zero in every other byte. */
export function looksLikeUtf16(bytes: Buffer): boolean {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return true;
  const start = bytes.subarray(0, 16);
  return (
    start.length >= 4 &&
    [0, 1].some((odd) => start.every((byte, index) => (byte === 0) === (index % 2 === odd)))
  );
}
