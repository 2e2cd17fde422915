import type { CType, Declaration, FunctionType } from './c-type';
import { nameAmong, readSpecifiers } from './specifiers';
import { DeclarationError, isWord, Tokens } from './tokens';
import {
  ATTRIBUTE_WORDS,
  BASIC_WORDS,
  CONST_WORDS,
  IGNORED_WORDS,
  looksLikeMacro,
  UNSUPPORTED,
} from './words';

type Wrap = (type: CType) => CType;

/** No header nests its declarators this deeply. */
const DEEPEST = 24;

/** Reads a C declaration as a header has it, before the preprocessor. Each token is looked at a few times at most. */
export function parseDeclaration(text: string, isType: (word: string) => boolean): Declaration {
  const tokens = new Tokens(text);
  const declaration = new Parser(tokens, isType).declaration(0);
  tokens.accept(';');
  tokens.expect('');
  return declaration;
}

class Parser {
  #label: string | undefined;

  constructor(
    private readonly tokens: Tokens,
    private readonly isType: (word: string) => boolean,
  ) {}

  declaration(depth: number): Declaration {
    const words = this.#words();
    // koffi's mark for a string that is to be freed, as in `str!`.
    if (words.length > 0 && this.tokens.accept('!')) words.push('!', ...this.#words());
    const isNamedLater = ['*', '&'].includes(this.tokens.peek()) || this.#opensDeclarator();
    const { type, name, direction } = readSpecifiers(
      words,
      isNamedLater,
      this.tokens.peek() === '(',
      this.isType,
    );
    if (!type) throw this.tokens.unexpected('a type');
    const inner = this.#declarator(depth);
    return { type: inner.wrap(type), name: (depth === 0 && this.#label) || (inner.name ?? name), direction };
  }

  /** A run of words, without the attributes among them. It ends with the name, if parameters follow that. */
  #words(): string[] {
    const { tokens } = this;
    const words: string[] = [];
    let hasType = false;
    for (;;) {
      const word = tokens.peek();
      if (UNSUPPORTED.test(word) && !/^mode$/.test(word))
        throw new DeclarationError(`koffi does not support '${word}'`);
      if (word.startsWith('"')) tokens.take();
      else if (word === '[' && tokens.peek(1) === '[') tokens.takeGroup();
      else if (!isWord(word)) return words;
      // As in zlib's `deflate OF((int flush))`.
      else if (words.length > 1 && /^(?:OF|Z_ARG|__P|PARAMS)$/.test(word) && tokens.peek(2) === '(')
        tokens.take();
      else if (ATTRIBUTE_WORDS.has(word) || this.#isMacroCall(hasType)) this.#attribute();
      else {
        words.push(tokens.take());
        hasType ||= BASIC_WORDS.has(word) || this.isType(word);
      }
    }
  }

  /** Such as `DEPRECATED("why")` or `_In_reads_(count)`, as against a function whose name is in capitals. */
  #isMacroCall(hasType: boolean): boolean {
    const { tokens } = this;
    if (tokens.peek(1) !== '(' || !looksLikeMacro(tokens.peek()) || tokens.peek(2) === '*') return false;
    const after = tokens.afterGroup(1);
    return (
      (isWord(after) || after === '[') &&
      (!hasType ||
        /^_[A-Z]\w*_$/.test(tokens.peek()) ||
        !(looksLikeMacro(after) || IGNORED_WORDS.has(after) || ATTRIBUTE_WORDS.has(after)))
    );
  }

  #attribute(): void {
    const word = this.tokens.take();
    const inside = this.tokens.takeGroup();
    const unsupported = ATTRIBUTE_WORDS.has(word) && inside.find((token) => UNSUPPORTED.test(token));
    if (unsupported) throw new DeclarationError(`koffi does not support '${unsupported}'`);
    if (/^_*asm_*$/.test(word)) this.#label = inside.join('').replaceAll('"', '');
  }

  /** Whether the bracket here is as in `(*name)` or `(CALLBACK *name)`, and not a list of parameters. */
  #opensDeclarator(): boolean {
    const { tokens } = this;
    if (tokens.peek() !== '(' || !['(', '['].includes(tokens.afterGroup(0))) return false;
    return tokens.peek(1) === '*' || isWord(tokens.peek(1));
  }

  #declarator(depth: number): { name: string | undefined; wrap: Wrap } {
    const { tokens } = this;
    if (depth > DEEPEST) throw new DeclarationError('It is nested too deeply');
    const steps: Wrap[] = [];
    let name: string | undefined;
    while (tokens.accept('*') || tokens.accept('&')) {
      const words = this.#words();
      const isDisposed = tokens.accept('!');
      if (isDisposed) words.push(...this.#words());
      steps.push((to) => ({
        kind: 'pointer',
        to,
        isConst: words.some((word) => CONST_WORDS.has(word)),
        isDisposed,
      }));
      name = nameAmong(
        words.filter((word) => !IGNORED_WORDS.has(word) && !CONST_WORDS.has(word)),
        tokens.peek() === '(',
      );
      if (steps.length > DEEPEST) throw new DeclarationError('It is nested too deeply');
    }
    let inner: Wrap = (type) => type;
    if (name === undefined && this.#opensDeclarator()) {
      tokens.take();
      const words = this.#words();
      const nested = this.#declarator(depth + 1);
      [name, inner] = [nested.name ?? words.at(-1), nested.wrap];
      tokens.expect(')');
    }
    steps.push(...this.#suffixes(depth).reverse());
    return { name, wrap: (type) => inner(steps.reduce((wrapped, step) => step(wrapped), type)) };
  }

  #suffixes(depth: number): Wrap[] {
    const { tokens } = this;
    const suffixes: Wrap[] = [];
    while (['(', '['].includes(tokens.peek()) && tokens.peek(1) !== '[') {
      if (suffixes.length > DEEPEST) throw new DeclarationError('It is nested too deeply');
      if (tokens.peek() === '(') {
        const list = this.#parameters(depth + 1);
        suffixes.push((result) => ({ kind: 'function', result, ...list }));
      } else {
        tokens.takeGroup();
        suffixes.push((of) => ({ kind: 'array', of }));
      }
    }
    // What follows a declarator is attributes, and macros that stand for them.
    while (suffixes.length > 0 && (isWord(tokens.peek()) || tokens.peek() === '[')) {
      const word = tokens.peek();
      if (word === '[') tokens.takeGroup();
      else if (looksLikeMacro(word) || IGNORED_WORDS.has(word) || ATTRIBUTE_WORDS.has(word))
        this.#attribute();
      else break;
    }
    return suffixes;
  }

  #parameters(depth: number): Pick<FunctionType, 'parameters' | 'isVariadic'> {
    const { tokens } = this;
    if (depth > DEEPEST) throw new DeclarationError('It is nested too deeply');
    tokens.take();
    if (tokens.peek() === '(') {
      const list = this.#parameters(depth + 1);
      tokens.expect(')');
      return list;
    }
    const parameters: Declaration[] = [];
    let isVariadic = false;
    if (['void', 'VOID'].includes(tokens.peek()) && tokens.peek(1) === ')') tokens.take();
    if (tokens.peek() !== ')') {
      do {
        isVariadic = tokens.accept('...');
        if (!isVariadic) parameters.push(this.declaration(depth));
      } while (!isVariadic && tokens.accept(','));
    }
    tokens.expect(')');
    return { parameters, isVariadic };
  }
}
