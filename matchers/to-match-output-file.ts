import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import {
  booleanRule,
  CapturedOutput,
  encodingRule,
  isText,
  losslessText,
  show,
  streamRule,
  visible,
} from '../harness';
import { matchesPattern } from './comparing/wildcards';
import { textsAgree } from './comparing/numbers';
import type { Matcher } from './assertion';
import { describeReceived } from './messages/comparison';
import { diffTexts } from './messages/diff';
import type { Focus } from './messages/hints';
import { readGoldenFile, rememberGoldenFile, writeGoldenFile } from './snapshots/golden-file';
import { planUpdate } from './snapshots/golden-update';
import type { OutputFileOptions } from './types';

const RULES = { stream: streamRule, wildcards: booleanRule, fileEncoding: encodingRule };
const ONLY_STDERR =
  'The call printed only to stderr, so no empty file is written: it would pass whatever that text became. ' +
  "Give { stream: 'stderr' } or { merge: true }, or { stream: 'stdout' } if an empty file is meant.";

export const toMatchOutputFile: Matcher = (assertion, args) => {
  assertion.parameter = 'path';
  const [[given], options] = assertion.takeOptions<OutputFileOptions>(args, 1, RULES);
  const { stream = 'stdout', wildcards = false, fileEncoding } = options ?? {};
  const store = assertion.snapshotStore();
  const { context, tolerance } = assertion;
  if (!isText(given) || given === '')
    return assertion.refuse(`The path must be a string that is not empty, not ${show(given)}.`);
  const path = resolve(dirname(context.testPath ?? '.'), given);
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
    assertion.refuse(`${path} is a folder. Name a file in it.`);

  const output = assertion.output(options);
  assertion.requireStream(output, stream);
  const text = losslessText(output, stream);
  if (text === '') assertion.requireAllSeen(output);
  const settings = { ...CapturedOutput.originOf(output).settings, fileEncoding };
  const file = readGoldenFile(path, settings);
  const stored = file?.readings[0];
  const isMatch = file?.readings.some((expected) =>
    (wildcards ? matchesPattern : textsAgree)(expected, text, tolerance),
  );

  const mayWrite = !store.isFailingTest && (store.update === 'all' || (store.update === 'new' && !file));
  const update = isMatch ? undefined : planUpdate(stored, text, { wildcards, tolerance }, mayWrite);
  const missesStderr = options?.stream === undefined && text === '' && output.stderr !== '';
  const obstacle = missesStderr ? ONLY_STDERR : update?.obstacle;
  const outcome = !update ? 'matched' : !mayWrite || obstacle ? 'unmatched' : file ? 'updated' : 'added';
  if (update && outcome !== 'unmatched') {
    assertion.attempt?.takeBacks.push(rememberGoldenFile(path));
    writeGoldenFile(path, update.text, settings);
    if (update.warning) process.stderr.write(`jest-native-console: ${visible(path)}: ${update.warning}\n`);
  }
  if (!store.isFailingTest) store.count(outcome);

  const differsInNewline = stored !== undefined && (text === `${stored}\n` || stored === `${text}\n`);
  const focus: Focus = {
    output,
    stream,
    lacksText: !missesStderr,
    expected: differsInNewline ? stored : undefined,
  };
  return assertion.verdict(outcome !== 'unmatched', focus, () => {
    const paragraphs =
      stored === undefined
        ? [`There is no such file. ${obstacle ?? store.notWritten}`, describeReceived(context, text, stream)]
        : [
            diffTexts(context, stored, update?.text ?? text, {
              labels: ['File', `Received ${stream}`],
              tolerance,
            }),
            file?.doubt ??
              (!wildcards &&
                matchesPattern(stored, text) &&
                'The file matches as a pattern: try { wildcards: true }.'),
            obstacle ?? update?.warning,
          ];
    return [`File: ${visible(given)}`, ...paragraphs].filter(Boolean).join('\n\n');
  });
};
