import { afterAll, afterEach, expect } from '@jest/globals';
import type { MatcherContext } from 'expect';
import { requireOutsideSandbox } from '../outside-sandbox';
import type { MatcherName } from '../run-matcher';

export type { NativeConsoleMatchers } from '../types';
export type * from './types';

// This runs for every test file, so all but the names loads on first use.
const NAMES: MatcherName[] = [
  'toPrint',
  'toPrintToStderr',
  'toPrintNothing',
  'toPrintLines',
  'toMatchOutputSnapshot',
  'toMatchInlineOutputSnapshot',
  'toMatchOutputFile',
  'toExitWith',
  'toCrash',
  'toShowScreen',
];
const SNAPSHOT_TEXT = Symbol.for('jest-native-console.snapshotText');

let matchers: typeof import('../core') | undefined;

const delegate = (name: MatcherName) =>
  function matcher(this: MatcherContext, ...args: unknown[]) {
    matchers ??= requireOutsideSandbox('./core') as typeof import('../core');
    return matchers.runMatcher(globalThis, name, this, args, matcher);
  };

expect.extend(Object.fromEntries(NAMES.map((name) => [name, delegate(name)])));
expect.addSnapshotSerializer({
  test: (value: unknown) =>
    typeof value === 'object' && value !== null && Object.hasOwn(value, SNAPSHOT_TEXT),
  serialize: (value: { [SNAPSHOT_TEXT]: string }) => value[SNAPSHOT_TEXT],
});
(requireOutsideSandbox('./jest-runner') as typeof import('./jest-runner')).beginTestFile(globalThis, {
  afterEach,
  afterAll,
});
