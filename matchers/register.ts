import type { MatcherContext } from './context';
import type * as Core from './core';
import { requireOutsideSandbox } from './outside-sandbox';
import { MATCHER_NAMES, type MatcherName } from './runner';

let matchers: ReturnType<typeof Core.matchers> | undefined;

/** The argument for `expect.extend`. It is made for every test file, so the matchers themselves load on first use. */
export function lazyMatchers() {
  const delegate = (name: MatcherName) =>
    function matcher(this: MatcherContext, ...args: unknown[]) {
      matchers ??= (requireOutsideSandbox('./core') as typeof Core).matchers();
      return matchers.runMatcher(globalThis, name, this, args, matcher);
    };
  return Object.fromEntries(MATCHER_NAMES.map((name) => [name, delegate(name)]));
}
