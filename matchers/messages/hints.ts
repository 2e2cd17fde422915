import { isUtf8 } from 'node:buffer';
import { types } from 'node:util';
import {
  adviceOn,
  canonicalName,
  CapturedOutput,
  describeEnding,
  describeStreams,
  losslessText,
  toLineFeeds,
  type StreamName,
} from '../../harness';
import { matchesStream } from '../expected';
import type { Expected } from '../types';

const otherThan = (stream: StreamName): StreamName => (stream === 'stdout' ? 'stderr' : 'stdout');

/** What a verdict is about. */
export interface Focus {
  readonly output: CapturedOutput;
  /** The one stream that was compared. */
  readonly stream?: StreamName;
  /** Whether the failure is that wanted text did not come. */
  readonly lacksText?: boolean;
  readonly expected?: Expected | undefined;
  /** Whether the message itself says how a program ended. */
  readonly showsEnding?: boolean;
}

/** All that follows the comparison in a failure: the likely cause, what else happened, the other stream, and where a call crashed. */
export function hints(focus: Focus): string {
  const { output, stream, lacksText, expected, showsEnding } = focus;
  const { printed, notes } = CapturedOutput.originOf(output);
  const { status } = printed;
  const sentences = [
    stream && lacksText && likelyCause(output, stream, expected),
    !showsEnding && status && status.exitCode !== 0 && `The program ${describeEnding(status)}.`,
    ...dllHints(focus),
    notes.isInputUntouched &&
      !notes.readsKeys &&
      'None of `stdin` was read. If the library tried, its runtime remembers the end of an earlier input, as that of ' +
        'Fortran does: load it anew for this test, with { isolated: true }.',
    notes.wasTypedAhead &&
      lacksText &&
      "A prompt for a password discards what was typed ahead. For one, use `startCapture` with `stdin: 'open'`, and " +
        '`write` after `waitFor` has seen it. A program gets its input without `terminal`.',
    printed.isFromCells &&
      output.stdout.includes('\ufffd') &&
      'A Windows console gives U+FFFD for a character of two UTF-16 units, such as an emoji. Test that one without `terminal`.',
    notes.earlierCall !== undefined &&
      printed.stdout.length + printed.stderr.length > 0 &&
      `An earlier ${notes.earlierCall}.async() was still running, and may have printed some of this. Await it first.`,
  ];
  const other = stream && otherThan(stream);
  return (
    sentences.map((sentence) => (sentence ? `\n\n${sentence}` : '')).join('') +
    (other ? describeStreams({ [other]: losslessText(output, other) }, 'Also on') : '') +
    (notes.backtrace?.describe() ?? '')
  );
}

export function sealedRuntimeHint(library: string): string {
  return (
    `${library} has a C runtime of its own that is not Microsoft's UCRT, and may hold text in its buffers. ` +
    'Name a function that flushes them in the `flush` option, or load it with { isolated: true, terminal: true }.'
  );
}

/** What a DLL imports may explain a failure. Each is told only where the failure looks like its doing. */
function dllHints({ output, stream, lacksText, expected }: Focus): (string | false | undefined)[] {
  const { notes } = CapturedOutput.originOf(output);
  const isMissing = lacksText && (stream === undefined || output[stream] === '' || notes.hasOwnConsole);
  const [received, wanted] = comparedTexts(output, stream, expected);
  const unusual = (text = '') => text.replace(/[\t\n -~]/g, '');
  return [
    (isMissing && adviceOn(notes, 'writesToConsole')) || (lacksText && adviceOn(notes, 'readsKeys')),
    adviceOn(notes, 'readsEndOfInput'),
    lacksText &&
      notes.logsToDebugger &&
      (wanted === undefined || isPartOf(received, wanted)) &&
      adviceOn(notes, 'logsToDebugger'),
    notes.setsModes && unusual(received) !== unusual(wanted) && adviceOn(notes, 'setsModes'),
  ];
}

/** What came, and what should have if that is known in full. */
function comparedTexts(
  output: CapturedOutput,
  stream: StreamName | undefined,
  expected: Expected | undefined,
): [string, string?] {
  if (!stream) return [output.stdout + output.stderr];
  if (types.isUint8Array(expected))
    return [output.bytes[stream].toString('latin1'), Buffer.from(expected).toString('latin1')];
  return typeof expected === 'string' ? [output[stream], expected] : [output[stream]];
}

/** Whether `whole` is `part` with more text put in. */
function isPartOf(part: string, whole: string): boolean {
  let found = 0;
  for (let index = 0; index < whole.length; index++) if (whole[index] === part[found]) found++;
  return found === part.length;
}

function likelyCause(
  output: CapturedOutput,
  stream: StreamName,
  expected: Expected | undefined,
): string | undefined {
  const { settings, notes, printed } = CapturedOutput.originOf(output);
  const [text, bytes, other] = [output[stream], output.bytes[stream], otherThan(stream)];
  if (
    output[other] !== '' &&
    (expected === undefined ? text === '' : matchesStream(expected, output, other))
  ) {
    return `The text went to ${other}: try ${other === 'stderr' ? 'toPrintToStderr' : 'toPrint'}.`;
  }
  if (notes.sealedRuntime) return sealedRuntimeHint(notes.sealedRuntime);
  if (canonicalName(settings.encoding) === 'utf8') {
    if (looksLikeUtf16(bytes)) return "The bytes look like UTF-16: try { encoding: 'utf16le' }.";
    if (!isUtf8(bytes))
      return "The bytes are not valid UTF-8: try the `encoding` option, such as 'windows-1252' or 'cp850'.";
  }
  if (typeof expected !== 'string') return undefined;
  if (text === `${expected}\n`) return 'Only the final newline differs: the output has one more.';
  if (expected === `${text}\n`) return 'Only the final newline differs: the output has one less.';
  if (printed.isFromCells && text !== expected && text.replace(/\s/g, '') === expected.replace(/\s/g, '')) {
    return 'Only white space differs. A Windows console keeps no tabs, and does not tell where a line ends in a full row: try more `columns`, or toShowScreen.';
  }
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
