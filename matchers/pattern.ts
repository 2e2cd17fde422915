import { show } from '../harness';
import { matchesPattern } from './comparing/wildcards';

/** The asymmetric matcher that `pattern()` returns. */
export class Pattern {
  readonly $$typeof = Symbol.for('jest.asymmetricMatcher');

  constructor(readonly text: string) {
    if (typeof text !== 'string') throw new TypeError(`pattern takes a string, not ${show(text)}.`);
  }

  asymmetricMatch(other: unknown): boolean {
    return typeof other === 'string' && matchesPattern(this.text, other);
  }

  toString(): string {
    return 'Pattern';
  }

  toAsymmetricMatcher(): string {
    return `pattern(${show(this.text)})`;
  }
}
