import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { booleanRule, CapturedOutput, encodingRule, isText, losslessText, show, visible } from '../harness';
import { matchesPattern } from './comparing/wildcards';
import { textsAgree } from './comparing/numbers';
import type { Matcher } from './assertion';
import { refitIfLoose } from './expected';
import { describeReceived } from './messages/comparison';
import { diffTexts } from './messages/diff';
import type { Focus } from './messages/hints';
import { readGoldenFile, writeGoldenFile } from './snapshots/golden-file';
import type { OutputFileOptions } from './types';

const RULES = { wildcards: booleanRule, fileEncoding: encodingRule };

export const toMatchOutputFile: Matcher = (assertion, args) => {
  assertion.parameter = 'path';
  const [[given], options] = assertion.takeOptions<OutputFileOptions>(args, 1, RULES);
  const store = assertion.snapshotStore();
  const { context, tolerance } = assertion;
  if (!isText(given) || given === '')
    return assertion.refuse(`The path must be a string that is not empty, not ${show(given)}.`);
  const path = resolve(dirname(context.testPath ?? '.'), given);
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
    assertion.refuse(`${path} is a folder. Name a file in it.`);

  const output = assertion.output(options);
  const text = losslessText(output, 'stdout');
  if (text === '') assertion.requireAllSeen(output);
  const settings = { ...CapturedOutput.originOf(output).settings, fileEncoding: options?.fileEncoding };
  const file = readGoldenFile(path, settings);
  const fits = (expected: string) =>
    options?.wildcards ? matchesPattern(expected, text, tolerance) : textsAgree(expected, text, tolerance);
  const updated = () => {
    const refitted = file
      ? refitIfLoose(file.readings[0], text, options?.wildcards ?? false, tolerance)
      : text;
    return fits(refitted) ? refitted : text;
  };

  const mayWrite = !store.isFailingTest && (store.update === 'all' || (store.update === 'new' && !file));
  const outcome = file?.readings.some(fits)
    ? 'matched'
    : !mayWrite
      ? 'unmatched'
      : file
        ? 'updated'
        : 'added';
  if (outcome === 'added' || outcome === 'updated') writeGoldenFile(path, updated(), settings);
  if (!store.isFailingTest) store.count(outcome);

  const stored = file?.readings[0];
  const differsInNewline = stored !== undefined && (text === `${stored}\n` || stored === `${text}\n`);
  const focus: Focus = {
    output,
    stream: 'stdout',
    lacksText: true,
    expected: differsInNewline ? stored : undefined,
  };
  return assertion.verdict(outcome !== 'unmatched', focus, () => {
    const title = `File: ${visible(given)}`;
    if (!file)
      return `${title}\n\nThere is no such file. ${store.notWritten}\n\n${describeReceived(context, text, 'stdout')}`;
    const [expected] = file.readings;
    const diff = diffTexts(context, expected, updated(), { labels: ['File', 'Received stdout'], tolerance });
    const isUnmarkedPattern = !options?.wildcards && matchesPattern(expected, text);
    const cause =
      file.doubt ??
      (isUnmarkedPattern ? 'The file matches as a pattern: try { wildcards: true }.' : undefined);
    return `${title}\n\n${diff}${cause ? `\n\n${cause}` : ''}`;
  });
};
