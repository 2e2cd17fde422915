import { USUAL_EFFORT } from '../comparing/align';
import type { LineRules } from '../comparing/line-test';
import { refit } from '../comparing/refit';
import { quote } from '../messages/comparison';

const MOST_LISTED = 10;
/** A file is worth some seconds more than a message. */
const EFFORT_TO_WRITE = 40 * USUAL_EFFORT;

export interface GoldenUpdate {
  readonly text: string;
  /** Why it must not be written. */
  readonly obstacle?: string | undefined;
  readonly warning?: string | undefined;
}

/** What a golden file has to hold for `printed` to match it. */
export function planUpdate(
  stored: string | undefined,
  printed: string,
  rules: LineRules,
  isToBeWritten: boolean,
): GoldenUpdate {
  if (!rules.wildcards && !rules.tolerance) return { text: printed };
  const { text, lost, ambiguous } = refit(
    stored ?? '',
    printed,
    rules,
    isToBeWritten ? EFFORT_TO_WRITE : undefined,
  );
  const lines = `${lost.slice(0, MOST_LISTED).join(', ')}${lost.length > MOST_LISTED ? ' and more' : ''}`;
  return {
    text,
    obstacle:
      ambiguous &&
      `The printed line ${quote(ambiguous)} cannot be stored, because it would be read as a wildcard and match other text too. ` +
        "Leave out `wildcards`, or change it with redact: [[/^\\.\\.\\.$/m, '(...)'], ['[..]', '(..)']].",
    warning:
      lost.length === 0
        ? undefined
        : `The update could not keep the wildcards of line${lost.length > 1 ? 's' : ''} ${lines}: no line like what stood there was printed in that place. ` +
          'The printed text takes their place, so put wildcards back where it varies.',
  };
}
