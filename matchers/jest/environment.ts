import type { Circus } from '@jest/types';
import { createRequire } from 'node:module';
import { BackgroundCapture, cleanUpFile, testFileOf, type Held } from '../core';

const { TestEnvironment } = requireNodeEnvironment();

/** A strict package manager lets us see it only if the project lists it. Otherwise it is reached by way of Jest. */
function requireNodeEnvironment(): typeof import('jest-environment-node') {
  try {
    return require('jest-environment-node') as typeof import('jest-environment-node');
  } catch {
    const fromConfig = ['jest', 'jest-cli', 'jest-config'].reduce(
      (from, name) => createRequire(from.resolve(name)),
      createRequire(__filename),
    );
    return fromConfig('jest-environment-node') as typeof import('jest-environment-node');
  }
}

/** Holds what native code prints outside any matcher, and shows it only with a test that fails. */
class NativeConsoleEnvironment extends TestEnvironment {
  readonly #testFile = testFileOf(this.global);
  readonly #running = new Map<Circus.TestEntry, Held[]>();
  #finished: [Circus.TestEntry, Held[]][] = [];
  /** What the latest `beforeAll` or `afterAll` printed. */
  #betweenTests: Held[] = [];
  #background: BackgroundCapture | undefined;

  handleTestEvent(event: Circus.Event, state: Circus.State): void {
    // Only after `test_done` has Jest added failed snapshots and assertion counts to a test's errors.
    for (const [test, parts] of this.#finished.splice(0)) this.#report(test.errors, parts);
    if (event.name === 'run_start') this.#background = new BackgroundCapture(this.#testFile);
    if (event.name === 'hook_start' || event.name === 'test_fn_start') this.#background?.label();
    if (event.name === 'test_done' || event.name === 'run_finish') this.#collect(state);
    if (event.name === 'test_start') {
      this.#collect(state);
      // A test that starts with errors has them from a failed `beforeAll`.
      if (event.test.errors.length === 0) this.#betweenTests = [];
      this.#running.set(event.test, [...this.#betweenTests]);
    }
    if (event.name === 'test_done' || event.name === 'test_skip' || event.name === 'test_todo') {
      this.#finished.push([event.test, this.#running.get(event.test) ?? []]);
      this.#running.delete(event.test);
    }
  }

  override async teardown(): Promise<void> {
    try {
      // Without the set-up file, nothing else has.
      cleanUpFile(this.#testFile);
    } finally {
      this.#finished = [];
      try {
        this.#background?.stop();
      } finally {
        await super.teardown();
      }
    }
  }

  #collect(state: Circus.State): void {
    if (!this.#background) return;
    const { printed, failure } = this.#background.turnOver();
    if (this.#running.size === 0) {
      this.#betweenTests.push(printed);
      // A crash between tests fails the file.
      if (failure) state.unhandledErrors.push(failure);
    }
    for (const [test, parts] of this.#running) {
      parts.push(printed);
      if (failure) test.errors.push(failure);
    }
  }

  #report(errors: unknown[], parts: Held[]): void {
    const text =
      errors.length > 0 ? this.#background?.describe(parts, 'Native output of this test on') : undefined;
    if (text) errors.push(Object.assign(new Error(text), { stack: text }));
  }
}

export = NativeConsoleEnvironment;
