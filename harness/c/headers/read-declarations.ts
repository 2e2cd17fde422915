import { convert } from '../parser/arithmetic';
import { isConst, mayAgree, type CType } from '../parser/c-type';
import { readConstant } from '../parser/constants';
import { Parser } from '../parser/parser';
import type { Meaning, Scope } from '../parser/scope';
import { readSpecifiers } from '../parser/specifiers';
import { DeclarationError, isWord, orRefusal, TOO_LONG, type Tokens } from '../parser/tokens';
import { INLINE_WORDS, IS_CXX } from '../parser/words';
import { shorten } from '../../base/text/excerpt';
import { applyDirectives } from './directives';

const CONFLICT: Meaning = {
  kind: 'refused',
  problem:
    'It is declared with different types, as an overload of C++ is. Give lib.func the prototype that the library has',
};

/** Fills `scope`. In a preprocessor's output, a declaration that cannot be read costs only its own names. */
export function readDeclarations(text: string, scope: Scope): void {
  const tokens = applyDirectives(text, scope);
  const parser = new Parser(tokens, scope);
  while (tokens.peek() !== '') {
    const start = tokens.position;
    const declared: string[] = [];
    const refusal = orRefusal(() => readDeclaration(parser, declared));
    for (const name of declared) scope.place(name, tokens.spanFrom(start));
    if (!(refusal instanceof DeclarationError)) continue;
    tokens.position = start;
    const names = skipDeclaration(tokens);
    const words = tokens.all.slice(start, tokens.position);
    const problem = `${refusal.message}, in '${shorten(words.join(' '))}'`;
    const hasCxx = words.some(
      (word, index) => word === '::' || (word === 'public' && words[index + 1] === ':'),
    );
    if (hasCxx || refusal.message === IS_CXX) throw new DeclarationError(IS_CXX);
    if (!scope.isPreprocessed) throw new DeclarationError(problem);
    for (const name of names)
      if (!scope.meanings.has(name)) scope.meanings.set(name, { kind: 'refused', problem });
  }
}

function readDeclaration(parser: Parser, declared: string[]): void {
  const { tokens, scope } = parser;
  parser.doubts.length = 0;
  // The second is the end of an `extern "C"` block.
  if (parser.skipNoDeclaration() || tokens.accept('}')) return;
  if (tokens.peek() === 'extern' && tokens.peek(1) === '"C"') {
    tokens.position += tokens.peek(2) === '{' ? 3 : 2;
    return;
  }
  if (/^(?:namespace|template|using|class)$/.test(tokens.peek()) && !scope.type(tokens.peek()))
    throw new DeclarationError(IS_CXX);
  const specifiers = readSpecifiers(parser);
  const { qualifiers } = specifiers;
  const isAtEnd = () => tokens.accept(';') || tokens.peek() === '';
  if (isAtEnd()) {
    if (specifiers.type.kind === 'unknown' && tokens.peek(-2) !== '}')
      throw new DeclarationError('It declares nothing');
    return;
  }
  do {
    const { name, type, attributes } = parser.declarator(specifiers, true);
    if (name === undefined) throw tokens.unexpected('a name');
    if (qualifiers.includes('typedef')) {
      scope.types.set(name, asCharacter(name, type));
      continue;
    }
    const hasBody = type.kind === 'function' && tokens.peek() === '{';
    const earlier = scope.meanings.get(name);
    const symbol = attributes.label ?? (earlier?.kind === 'symbol' ? earlier.symbol : name);
    const isInline = hasBody || qualifiers.some((word) => INLINE_WORDS.has(word));
    let meaning: Meaning = { kind: 'symbol', type, symbol, isInline };
    if (earlier?.kind === 'symbol' && type.kind === 'function' && type.isUnspecified)
      meaning = { ...meaning, type: earlier.type };
    if (earlier === CONFLICT || (earlier?.kind === 'symbol' && !mayAgree(earlier.type, type)))
      meaning = CONFLICT;
    const isConstexpr = qualifiers.includes('constexpr');
    if (qualifiers.includes('static') || (isConstexpr && type.kind !== 'function'))
      meaning = { kind: 'refused', problem: notExported(type), staticType: type };
    if (tokens.accept('=')) {
      const constant = tokens.upTo([',', ';'], () => convert(readConstant(parser), type));
      if ((isConstexpr || isConst(type)) && !(constant instanceof DeclarationError))
        meaning = { kind: 'constant', constant };
      else if (
        meaning.kind === 'refused' &&
        constant instanceof DeclarationError &&
        constant.message === TOO_LONG
      )
        meaning = { ...meaning, problem: TOO_LONG };
    }
    // For Clang, _FORTIFY_SOURCE puts overloads beside the function that the library exports.
    const keepsEarlier = attributes.isOverload || (earlier?.kind === 'refused' && hasBody);
    scope.meanings.set(name, (keepsEarlier && earlier) || meaning);
    declared.push(name);
    if (hasBody) return tokens.skip();
  } while (tokens.accept(','));
  if (!isAtEnd()) throw tokens.unexpected("';'");
}

export function notExported({ kind }: CType): string {
  const what = kind === 'function' ? 'an inline or static function' : 'a static variable';
  return `It is ${what}, which the library does not export. Wrap it in a function, with compile()`;
}

/** To C these are integers, but koffi makes strings of the pointers to them. */
function asCharacter(name: string, type: CType): CType {
  return type.kind === 'plain' && /^(?:wchar|char16|char32)_t$/.test(name) ? { ...type, name } : type;
}

/** Goes past the next semicolon or function body, and returns the words that may be names. */
function skipDeclaration(tokens: Tokens): string[] {
  const names = [];
  for (let isOver = false; !isOver && tokens.peek() !== ''; tokens.skip()) {
    isOver = tokens.peek() === ';' || (tokens.peek() === '{' && tokens.peek(-1) === ')');
    if (
      isWord(tokens.peek()) &&
      !/^__(?:attribute|asm|declspec)/.test(tokens.peek()) &&
      '(;,[='.includes(tokens.peek(1))
    )
      names.push(tokens.peek());
  }
  return names;
}
