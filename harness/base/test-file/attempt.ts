import { show } from '../options/rules';

/** One run of one test, with its `beforeEach` and `afterEach` hooks. It owns what that code starts. */
export class Attempt {
  state: 'running' | 'passed' | 'failed' = 'running';
  /** What undoes each file that it has written, for when its test is tried again. */
  readonly takeBacks: (() => void)[] = [];

  constructor(
    readonly testName: string,
    previous?: Attempt,
  ) {
    if (previous?.state === 'failed')
      for (const takeBack of previous.takeBacks.splice(0).reverse()) takeBack();
  }

  /** A test that has timed out goes on running. It must not disturb later tests, or store anything. */
  assertNotFailed(): void {
    if (this.state === 'failed')
      throw new Error(
        `The test ${show(this.testName)} has failed, and what it started has ended with it. ` +
          'Start what tests share in `beforeAll`.',
      );
  }
}

/** The result of what was ended with its test. Settling it would run that test's code during another. */
export function never(): Promise<never> {
  return new Promise(() => undefined);
}
