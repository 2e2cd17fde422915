import { IS_CXX } from './words';

/** A declaration cannot be taken. The message names the word at fault. */
export class DeclarationError extends Error {}

const QUOTED = String.raw`"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|'[^'\\\n]*(?:\\.[^'\\\n]*)*'?`;
const LETTER = String.raw`\w$\u00c0-\ufefe`;
/** Its group has what only looks as if it began one: a literal, or a number such as C23's `1'000`. */
export const COMMENT = new RegExp(String.raw`(${QUOTED}|\b\d\w*(?:'\w+)+)|//.*|/\*[^]*?(?:\*/|$)`, 'g');
const TOKEN = String.raw`(?:u8|[uUL])?(?:${QUOTED})|\.?\d(?:[eEpP][-+]|'?\w|\.)*|[${LETTER}]+|\.\.\.|<<|>>|[<>=!]=|&&|\|\||##|::|\S`;
const [TOKENS, TOKENS_AND_BLANKS] = [new RegExp(TOKEN, 'g'), new RegExp(String.raw`\s+|${TOKEN}`, 'g')];
const WORD = new RegExp(`^(?!\\d)[${LETTER}]+$`);
const CLOSERS = new Map([
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
]);

/** No header nests its declarations this deeply. */
const DEEPEST = 100;
export const LONGEST_LITERAL = 1_000_000;
export const TOO_LONG = 'It has a literal of more than 1,000,000 characters';

/** The lines of the preprocessed text on which something is declared, counted from 0. */
export interface Span {
  readonly first: number;
  readonly last: number;
  /** Whether no other code stands before it on the first, and none after it on the last. */
  readonly opensLine: boolean;
  readonly closesLine: boolean;
}

/** Joins continued lines, and puts a blank for each comment. */
export function withoutComments(text: string): string {
  const joined = text.replace(/\r\n?/g, '\n').replace(/\\[ \t]*\n/g, '');
  return scanning(() => joined.replace(COMMENT, (_comment, quoted?: string) => quoted ?? ' '));
}

export function tokenize(text: string, keepsBlanks = false): string[] {
  return scanning(() => text.match(keepsBlanks ? TOKENS_AND_BLANKS : TOKENS) ?? []);
}

/** A regular expression runs out of stack on millions of escapes or digits. */
function scanning<Result>(scan: () => Result): Result {
  try {
    return scan();
  } catch {
    throw new DeclarationError(TOO_LONG);
  }
}

export function isWord(token: string): boolean {
  return WORD.test(token);
}

/** Returns the refusal of `action` in place of its result. */
export function orRefusal<Result>(action: () => Result): Result | DeclarationError {
  try {
    return action();
  } catch (error) {
    if (error instanceof DeclarationError) return error;
    throw error;
  }
}

/** A list of tokens, and a place among them. */
export class Tokens {
  position = 0;
  /** For each opening bracket, the index of its partner. */
  readonly #closers: Int32Array;
  #depth = 0;

  /** For each token, `packings` has the limit that `#pragma pack` sets there, and `lines` its line if that is wanted. */
  constructor(
    readonly all: readonly string[],
    readonly packings: readonly number[] = [],
    private readonly lines?: readonly number[],
  ) {
    this.#closers = new Int32Array(all.length);
    const open: number[] = [];
    all.forEach((token, index) => {
      if (CLOSERS.has(token)) open.push(index);
      if (token !== ')' && token !== ']' && token !== '}') return;
      const start = open.pop() ?? -1;
      if (CLOSERS.get(all[start] ?? '') !== token) throw new DeclarationError(`Unexpected '${token}'`);
      this.#closers[start] = index;
    });
    if (open.length > 0) throw new DeclarationError('Unexpected end, within brackets');
  }

  /** An empty string stands for the end. */
  peek(ahead = 0): string {
    return this.all[this.position + ahead] ?? '';
  }

  take(): string {
    return this.all[this.position++] ?? '';
  }

  accept(token: string): boolean {
    if (this.peek() === token) this.position++;
    else return false;
    return true;
  }

  expect(token: string): void {
    if (!this.accept(token)) throw this.unexpected(token === '' ? 'the end' : `'${token}'`);
  }

  unexpected(wanted: string): DeclarationError {
    if (this.peek() === '::') return new DeclarationError(IS_CXX);
    return new DeclarationError(
      `Unexpected ${this.peek() === '' ? 'end' : `'${this.peek()}'`}, expected ${wanted}`,
    );
  }

  /** How far ahead of here the token is that follows the one `ahead`, or the brackets which that opens. */
  after(ahead: number): number {
    return (this.#closers[this.position + ahead] || this.position + ahead) + 1 - this.position;
  }

  /** Skips one token, or all within the brackets that it opens. */
  skip(): void {
    this.position += this.after(0);
  }

  /** Runs `read`, and goes on at the next of `ends` outside brackets, whether it got there or was refused. */
  upTo<Result>(ends: readonly string[], read: () => Result): Result | DeclarationError {
    const start = this.position;
    while (this.peek() !== '' && !ends.includes(this.peek())) this.skip();
    const end = this.position;
    this.position = start;
    const result = orRefusal(() => {
      const value = read();
      if (this.position !== end) throw this.unexpected(`'${this.all[end] ?? ends[0]}'`);
      return value;
    });
    this.position = end;
    return result;
  }

  /** Of the tokens from `start` up to here. */
  spanFrom(start: number): Span | undefined {
    const { lines, position } = this;
    if (!lines) return undefined;
    const [first = 0, last = 0] = [lines[start], lines[position - 1]];
    return { first, last, opensLine: lines[start - 1] !== first, closesLine: lines[position] !== last };
  }

  nested<Result>(read: () => Result): Result {
    try {
      this.assertShallow(++this.#depth);
      return read();
    } finally {
      this.#depth--;
    }
  }

  assertShallow(depth: number): void {
    if (depth > DEEPEST) throw new DeclarationError('It is nested too deeply');
  }
}
