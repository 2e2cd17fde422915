import { expandMacros } from '../parser/macros';
import type { Scope } from '../parser/scope';
import { DeclarationError, tokenize, Tokens, withoutComments } from '../parser/tokens';

const DIRECTIVE = /^[ \t]*#[ \t]*(\w*)[ \t]*([\w$]*)(.*)/gm;

/** Gives the macros of `text` to `scope`, and returns the tokens between its directives. */
export function applyDirectives(text: string, scope: Scope): Tokens {
  const bare = scope.isPreprocessed ? text : withoutComments(text);
  const [all, packings] = [[] as string[], [] as number[]];
  const packing = new Packing(scope);
  const lines: number[] | undefined = scope.spans && [];
  let [start, lineNumber] = [0, 0];
  const addUpTo = (end: number) => {
    const part = bare.slice(start, end);
    if (!lines) return add(part);
    part.split('\n').forEach((line, index) => {
      lineNumber += Number(index > 0);
      add(line);
      while (lines.length < all.length) lines.push(lineNumber);
    });
  };
  const add = (part: string) => {
    if (part.length < 2 && part.trim() === '') return;
    const tokens = scope.isPreprocessed ? tokenize(part) : expandMacros(part, scope);
    for (let index = 0; index < tokens.length; index++) {
      const token = tokens[index] as string;
      if (token !== '__pragma' && token !== '_Pragma') {
        packings[all.push(token) - 1] = packing.limit;
        continue;
      }
      const first = ++index + 1;
      for (let depth = 1; depth > 0 && ++index < tokens.length;)
        depth += Number(tokens[index] === '(') - Number(tokens[index] === ')');
      packing.apply(tokens.slice(first, index).join(' ').replaceAll('"', ''));
    }
  };
  for (const { 0: line, 1: directive = '', 2: name = '', 3: rest = '', index } of bare.matchAll(DIRECTIVE)) {
    addUpTo(index);
    start = index + line.length;
    if (directive === 'define') scope.macros.set(name, rest || ' ');
    else if (directive === 'undef') scope.macros.set(name, undefined);
    else if (directive === 'pragma') packing.apply(name + rest);
    else if (!scope.isPreprocessed && !/^(?:\d*|line)$/.test(directive))
      throw new DeclarationError(
        `#${directive} needs a preprocessor. Put the text into a header, and use lib.include`,
      );
  }
  addUpTo(bare.length);
  return new Tokens(all, packings, lines);
}

/** The state of `#pragma pack`. The limit is NaN where a pragma has an effect that is not known. */
class Packing {
  limit = Infinity;
  readonly #stack: { label: string | undefined; limit: number }[] = [];

  constructor(private readonly scope: Scope) {}

  apply(pragma: string): void {
    if (/^\s*(?:ms_struct|scalar_storage_order|options\s+align)/.test(pragma)) this.limit = NaN;
    const list = /^\s*pack\s*\((.*)\)/.exec(pragma)?.[1];
    if (list === undefined) return;
    const { scope } = this;
    // GCC takes the name of a macro for a label, and the other compilers replace it.
    const isGcc = scope.macro('__GNUC__') && !scope.macro('__clang__');
    const words = (isGcc ? tokenize(list) : expandMacros(list, scope)).filter((word) => word !== ',');
    const [action] = words;
    const size = words.find((word) => /^\d/.test(word));
    const label = words.slice(1).find((word) => word !== size);
    const limit = Number(size?.replace(/[ul]+$/i, '') ?? 0);
    // Compilers ignore the whole pragma then.
    if (![0, 1, 2, 4, 8, 16].includes(limit)) return;
    if (action === 'push') this.#stack.push({ label, limit: this.limit });
    if (action === 'pop') {
      const at = this.#stack.findLastIndex((entry) => label === undefined || entry.label === label);
      if (at >= 0) this.limit = this.#stack.splice(at)[0]?.limit ?? NaN;
    }
    if (size !== undefined || action === undefined) this.limit = limit || Infinity;
    else if (
      !['push', 'pop', 'show'].includes(action) ||
      (action === 'push' && label && !scope.isPreprocessed)
    )
      this.limit = NaN;
  }
}
