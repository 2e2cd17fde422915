import { beforeExit } from '../capture/streams/start-up';
import type { Cleanup, TestFile } from '../base/test-file/test-file';

/** The time until a library or an assembly is closed, by the test or at the end of its file. */
export class Lifetime implements Cleanup {
  /** Run when it ends. */
  readonly listeners: (() => void)[] = [];
  #isOver = false;

  constructor(
    private readonly testFile: TestFile,
    private readonly subject: string,
    isInHelper: boolean,
    private readonly abandon: () => string | undefined,
  ) {
    testFile.cleanups.add(this);
    if (isInHelper) beforeExit.add(this.#atExit);
  }

  assertOpen(): void {
    if (this.#isOver) throw new Error(`${this.subject} is closed. Load it again to use it.`);
  }

  end(): void {
    this.#isOver = true;
    this.testFile.cleanups.delete(this);
    beforeExit.delete(this.#atExit);
    for (const listener of this.listeners) listener();
  }

  dispose(): string | undefined {
    this.end();
    return this.abandon();
  }

  /** Without a runner's set-up file, the end of the process is the end of the test file. */
  readonly #atExit = () => {
    const complaint = this.dispose();
    if (complaint === undefined) return;
    process.stderr.write(`jest-native-console: ${complaint}\n`);
    process.exitCode ||= 1;
  };
}
