/** A declaration cannot be taken. The message names the word at fault. */
export class DeclarationError extends Error {}

const TOKEN = /\s+|\/\/.*|\/\*[^]*?(?:\*\/|$)|"(?:[^"\\]|\\[^])*"?|[\p{L}\p{N}_$]+|\.\.\.|[^]/gu;
const CLOSERS: Record<string, string> = { '(': ')', '[': ']' };

/** The tokens of a declaration, without blanks and comments, and a place among them. */
export class Tokens {
  position = 0;
  readonly #tokens: string[];
  /** For each opening bracket, the index of its partner. */
  readonly #closers = new Map<number, number>();

  constructor(text: string) {
    this.#tokens = (text.replace(/\\\r?\n/g, '').match(TOKEN) ?? []).filter(
      (token) => !/^(?:\s|\/[/*])/.test(token),
    );
    const open: number[] = [];
    this.#tokens.forEach((token, index) => {
      if (token === '(' || token === '[') open.push(index);
      if (token !== ')' && token !== ']') return;
      const start = open.pop();
      if (start === undefined || CLOSERS[this.#tokens[start] ?? ''] !== token)
        throw new DeclarationError(`Unexpected '${token}'`);
      this.#closers.set(start, index);
    });
    if (open.length > 0) throw new DeclarationError('Unexpected end, within brackets');
  }

  /** An empty string stands for the end. */
  peek(ahead = 0): string {
    return this.#tokens[this.position + ahead] ?? '';
  }

  take(): string {
    return this.#tokens[this.position++] ?? '';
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
    return new DeclarationError(
      `Unexpected ${this.peek() === '' ? 'end' : `'${this.peek()}'`}, expected ${wanted}`,
    );
  }

  /** The token after the brackets that open `ahead` of here. */
  afterGroup(ahead: number): string {
    return this.#tokens[(this.#closers.get(this.position + ahead) ?? Infinity) + 1] ?? '';
  }

  /** Skips the brackets that open here, if any do, and returns what they hold. */
  takeGroup(): string[] {
    const end = this.#closers.get(this.position);
    if (end === undefined) return [];
    const inside = this.#tokens.slice(this.position + 1, end);
    this.position = end + 1;
    return inside;
  }
}

export function isWord(token: string): boolean {
  return /^[\p{L}_$]/u.test(token);
}
