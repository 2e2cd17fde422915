import { NativeCallError, RecentCaptures, type Entry } from '../harness';
import { Assertion, type Matcher, type Verdict } from './assertion';
import type { MatcherContext } from './context';
import type { MatcherName, Sandbox } from './runner';
import { testFileOf } from './test-file';
import { toCrash } from './to-crash';
import { toExitWith } from './to-exit-with';
import { toMatchOutputFile } from './to-match-output-file';
import { toMatchInlineOutputSnapshot, toMatchOutputSnapshot } from './to-match-output-snapshot';
import { toPrint, toPrintToStderr } from './to-print';
import { toPrintLines } from './to-print-lines';
import { toPrintNothing } from './to-print-nothing';
import { toShowScreen } from './to-show-screen';
import type { NativeConsoleMatchers } from './types';

const MATCHERS: Record<MatcherName | keyof NativeConsoleMatchers<void>, Matcher> = {
  toPrint,
  toPrintToStderr,
  toPrintNothing,
  toPrintLines,
  toMatchOutputSnapshot,
  toMatchInlineOutputSnapshot,
  toMatchOutputFile,
  toExitWith,
  toCrash,
  toShowScreen,
};

export function runMatcher(
  sandbox: Sandbox,
  name: MatcherName,
  context: MatcherContext,
  [subject, ...args]: unknown[],
  entry: Entry,
): Verdict {
  const testFile = testFileOf(sandbox);
  try {
    return MATCHERS[name](new Assertion(context, testFile, name, subject), args);
  } catch (error) {
    if (error instanceof NativeCallError && error.reason === 'exit' && error.isFromThisCall)
      error.message +=
        '\n\nIf it should exit, assert on the result of captureEnding(fn), which every matcher takes.';
    throw testFile.adopt(RecentCaptures.keepThrown(testFile, error), entry);
  }
}
