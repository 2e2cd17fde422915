import { types } from 'node:util';
import {
  CapturedOutput,
  excerpt,
  losslessText,
  plural,
  shorten,
  visible,
  type StreamName,
} from '../../harness';
import { Assertion } from '../assertion';
import type { MatcherContext } from '../context';
import { refitIfLoose } from '../expected';
import { Pattern } from '../pattern';
import type { Expected, ExpectedText } from '../types';
import { diffTexts } from './diff';

const BYTES_SHOWN = 16;

/** Sets what was expected of a stream against what it holds. */
export function compareStream(
  assertion: Assertion,
  expected: Expected,
  output: CapturedOutput,
  stream: StreamName,
): string {
  return types.isUint8Array(expected)
    ? compareBytes(assertion.context, Buffer.from(expected), output.bytes[stream], stream)
    : compareText(assertion, expected, losslessText(output, stream), stream);
}

export function compareText(
  assertion: Assertion,
  expected: ExpectedText,
  text: string,
  name: string,
): string {
  const { context, tolerance } = assertion;
  const labels = [`Expected ${name}`, `Received ${name}`] as const;
  if (!context.isNot && text !== '' && expected !== '') {
    const written = expected instanceof Pattern ? expected.text : expected;
    const refitted =
      typeof written === 'string'
        ? refitIfLoose(written, text, expected instanceof Pattern, tolerance)
        : written;
    if (
      typeof written === 'string' &&
      typeof refitted === 'string' &&
      (refitted !== written || written === expected)
    ) {
      return diffTexts(context, written, refitted, { labels, tolerance });
    }
  }
  const wanted = `${labels[0]}: ${context.isNot ? 'not ' : ''}${describeExpected(context, expected)}`;
  return context.isNot && typeof expected === 'string'
    ? wanted
    : `${wanted}\n${describeReceived(context, text, name)}`;
}

export function describeExpected({ utils }: MatcherContext, expected: ExpectedText): string {
  return utils.EXPECTED_COLOR(
    typeof expected === 'string' ? quote(expected) : visible(shorten(utils.stringify(expected))),
  );
}

export function describeReceived({ utils }: MatcherContext, text: string, name: string): string {
  if (text === '') return `Received ${name}: ${utils.RECEIVED_COLOR('nothing')}`;
  const isOneLine = !text.slice(0, -1).includes('\n');
  return `Received ${name}:${isOneLine ? ` ${utils.RECEIVED_COLOR(quote(text))}` : `\n${utils.RECEIVED_COLOR(excerpt(text))}`}`;
}

export function quote(text: string): string {
  return `"${visible(shorten(text)).replaceAll('\n', '\\n')}"`;
}

function compareBytes(
  { isNot, utils }: MatcherContext,
  expected: Buffer,
  received: Buffer,
  stream: StreamName,
): string {
  let first = 0;
  while (!isNot && first < expected.length && expected[first] === received[first]) first++;
  const start = Math.max(0, first - BYTES_SHOWN / 2);
  const row = (bytes: Buffer) => {
    const hex = bytes.toString('hex', start, start + BYTES_SHOWN).match(/../g) ?? [];
    const parts = [
      start > 0 && '…',
      ...hex,
      bytes.length > start + BYTES_SHOWN && '…',
      `(${plural(bytes.length, 'byte')})`,
    ];
    return parts.filter(Boolean).join(' ');
  };
  const wanted = `Expected ${stream}: ${isNot ? 'not ' : ''}${utils.EXPECTED_COLOR(row(expected))}`;
  if (isNot) return wanted;
  return `${wanted}\nReceived ${stream}: ${utils.RECEIVED_COLOR(row(received))}\n\nThe first difference is at offset ${first}.`;
}
