type Paint = (text: string) => string;

/** The part of a matcher's `this` that Jest and Vitest share. */
export interface MatcherContext {
  readonly isNot?: boolean;
  readonly promise?: string;
  readonly testPath?: string | undefined;
  readonly utils: {
    readonly EXPECTED_COLOR: Paint;
    readonly RECEIVED_COLOR: Paint;
    readonly BOLD_WEIGHT: Paint;
    stringify(value: unknown): string;
    matcherHint(
      name: string,
      received: string,
      expected: string,
      options: { isNot?: boolean; promise?: string },
    ): string;
  };
}
