import type { CaptureOptions, ComparingOptions, StreamName } from '../harness';

/** Such as `expect.stringContaining('x')` or `pattern('x[..]')`. */
export interface AsymmetricMatcher {
  asymmetricMatch(other: unknown): boolean;
}

/** A string is the whole text, exactly. */
export type ExpectedText = string | RegExp | AsymmetricMatcher;
export type Expected = ExpectedText | Uint8Array;

export interface LinesOptions extends ComparingOptions {
  /**
   * `'exact'` (default); `'subsequence'`: in order, with others between; `'any'`: just these, in any order;
   * `'subset'`: in any order, among others.
   */
  order?: 'exact' | 'subsequence' | 'any' | 'subset';
  /** `'stdout'` by default. */
  stream?: StreamName;
}

export interface OutputSnapshotOptions extends ComparingOptions {
  /** Each value, such as `process.platform`, has its own snapshot. Those of other values are left alone. */
  variant?: string;
}

export interface OutputFileOptions extends ComparingOptions {
  /** `'stdout'` by default. */
  stream?: StreamName;
  /** In the file, `[..]` is any text within a line, and a line of `...` any number of lines. */
  wildcards?: boolean;
  /** The code page of a file that is neither UTF-8, nor marked, nor in the output's `encoding`. */
  fileEncoding?: string;
}

// None has overloads, because Vitest 4 keeps only the last of them behind `.resolves`.
/** The subject of each is a synchronous function, which is called once, or an `Output`. */
export interface NativeConsoleMatchers<Result> {
  /**
   * stdout matches; with no expectation, it is not empty.
   * @example expect(() => greet('Ada')).toPrint('Hello, Ada!\n');
   */
  toPrint(...args: [expected?: Expected, options?: ComparingOptions] | [options: ComparingOptions]): Result;

  /**
   * stderr matches; with no expectation, it is not empty.
   * @example expect(() => greet('')).toPrintToStderr(/name is empty/);
   */
  toPrintToStderr(
    ...args: [expected?: Expected, options?: ComparingOptions] | [options: ComparingOptions]
  ): Result;

  /**
   * Not one byte went to either stream.
   * @example expect(() => add(1, 2)).toPrintNothing();
   */
  toPrintNothing(options?: CaptureOptions): Result;

  /**
   * The lines, without their newlines, match.
   * @example expect(build).toPrintLines(['compiling', /^done/], { order: 'subsequence' });
   */
  toPrintLines(lines: readonly ExpectedText[], options?: LinesOptions): Result;

  /**
   * Both streams, the screen and a program's exit status match the snapshot.
   * @example expect(report).toMatchOutputSnapshot('empty report');
   */
  toMatchOutputSnapshot(
    ...args: [hint?: string, options?: OutputSnapshotOptions] | [options: OutputSnapshotOptions]
  ): Result;

  /**
   * The same, with the snapshot written into the test.
   * @example expect(report).toMatchInlineOutputSnapshot({ merge: true });
   */
  toMatchInlineOutputSnapshot(
    ...args: [snapshot?: string] | [options: ComparingOptions, snapshot?: string]
  ): Result;

  /**
   * stdout, or the given `stream`, matches a text file, relative to the test file. `-u` rewrites it.
   * @example expect(report).toMatchOutputFile('golden/report.txt');
   */
  toMatchOutputFile(path: string, options?: OutputFileOptions): Result;

  /**
   * An isolated call or a program exited with `code`.
   * @example expect(() => parse('')).toExitWith(2, /usage/);
   */
  toExitWith(
    ...args:
      | [code: number, stderr?: Expected, options?: ComparingOptions]
      | [code: number, options: ComparingOptions]
  ): Result;

  /**
   * An isolated call or a program crashed.
   * @example expect(() => pop(empty)).toCrash('SIGABRT', /size > 0/);
   */
  toCrash(
    ...args:
      | [signal?: string, stderr?: Expected, options?: ComparingOptions]
      | [signal: string | undefined, options: ComparingOptions]
      | [options: ComparingOptions]
  ): Result;

  /**
   * A terminal shows this in the end, without trailing blanks and empty last rows.
   * @example expect(download).toShowScreen('[####] 100%');
   */
  toShowScreen(expected: ExpectedText, options?: ComparingOptions): Result;
}
