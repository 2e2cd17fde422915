import { AsyncLocalStorage } from 'node:async_hooks';
import { Attempt } from '../../harness';
import type { Sandbox } from '../runner';
import { circusState, expectState, type CircusBlock, type CircusTest } from './runner';

/** For code that goes on after its timeout. Jest takes that for the retry's, and in earlier releases for any later test's. */
const startedIn = new AsyncLocalStorage<Attempt>();

/** Tells which attempt at which test the calling code belongs to. */
export class JestAttempts {
  /** Each with the count of its test's runs when it ended. */
  readonly #latest = new Map<CircusTest, { attempt: Attempt; endedIn?: number }>();
  readonly #bodies = new Map<CircusTest, CircusTest['fn']>();
  #concurrent: Map<string, CircusTest[]> | undefined;

  constructor(
    private readonly sandbox: Sandbox,
    private readonly root: CircusBlock,
    private readonly onEnd: (attempt: Attempt, hasFailed: boolean) => void,
  ) {}

  current(): Attempt | undefined {
    const origin = startedIn.getStore();
    if (origin?.state === 'failed') return origin;
    const test = this.#currentTest();
    return test && this.#attemptOf(test);
  }

  /** For the first `beforeEach` hook. A retry begins by taking back what the failed attempt wrote. */
  beginCurrent(): void {
    const test = this.#currentTest();
    if (!test) return;
    const attempt = this.#attemptOf(test);
    const body = this.#bodies.get(test) ?? test.fn;
    this.#bodies.set(test, body);
    // Jest looks at the function's kind and parameters, which a proxy keeps. A bound trap adds no frame to a failure's stack.
    const apply = startedIn.run.bind(startedIn, attempt, Reflect.apply) as ProxyHandler<typeof body>['apply'];
    test.fn = new Proxy(body, { apply });
  }

  /** For the last `afterEach` hook. */
  endCurrent(): void {
    const test = this.#currentTest();
    // A snapshot that differs fails its test only later.
    if (test && !test.concurrent)
      this.#end([test], Boolean(expectState(this.sandbox)?.suppressedErrors?.length));
  }

  #currentTest(): CircusTest | undefined {
    const state = expectState(this.sandbox);
    // Until a first test runs, more may be defined.
    if ((state?.currentConcurrentTestName?.() ?? state?.currentTestName) === undefined) return undefined;
    if (!this.#concurrent) this.#watch((this.#concurrent = new Map<string, CircusTest[]>()), this.root, []);
    if (state?.currentTestIdentity) return state.currentTestIdentity();
    // An earlier Jest tells only the title, so concurrent tests that share one also share an attempt.
    const namesakes = this.#concurrent.get(state?.currentConcurrentTestName?.() ?? '');
    return namesakes?.[0] ?? circusState(this.sandbox)?.currentlyRunningTest ?? undefined;
  }

  #attemptOf(test: CircusTest): Attempt {
    const latest = this.#latest.get(test);
    if (latest && (latest.endedIn ?? test.invocations) === test.invocations) return latest.attempt;
    const attempt = new Attempt(test.name, latest?.attempt);
    this.#latest.set(test, { attempt });
    return attempt;
  }

  #end(tests: [CircusTest, ...CircusTest[]], hasMismatch = false): void {
    const [test] = tests;
    const attempt = this.#attemptOf(test);
    this.#latest.set(test, { attempt, endedIn: test.invocations });
    this.onEnd(attempt, hasMismatch || tests.some(({ failing, errors }) => failing || errors.length > 0));
  }

  #watch(byName: Map<string, CircusTest[]>, block: CircusBlock, names: string[]): void {
    for (const child of block.children) {
      if (child.type === 'describeBlock') this.#watch(byName, child, [...names, child.name]);
      if (child.type !== 'test' || !child.concurrent) continue;
      const name = [...names, child.name].join(' ');
      const namesakes = byName.get(name) ?? [];
      byName.set(name, namesakes);
      namesakes.push(child);
      whenDone(child, () => {
        if (expectState(this.sandbox)?.currentTestIdentity) this.#end([child]);
        else if (namesakes.every(({ status }) => status)) this.#end(namesakes as [CircusTest]);
      });
    }
  }
}

/** Jest runs no `afterEach` for a concurrent test. What marks its end is that its status is set. */
function whenDone(test: CircusTest, listener: () => void): void {
  let { status } = test;
  const set = (next: typeof status) => {
    status = next;
    try {
      if (next === 'done') listener();
    } catch (error) {
      test.errors.push(error);
    }
  };
  Object.defineProperty(test, 'status', { get: () => status, set, configurable: true, enumerable: true });
}
