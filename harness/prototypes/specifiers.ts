import type { CType } from './c-type';
import { DeclarationError } from './tokens';
import {
  BASIC_WORDS,
  basicType,
  CONST_WORDS,
  DIRECTIONS,
  IGNORED_WORDS,
  looksLikeMacro,
  saysExport,
  TAGS,
} from './words';

/**
 * Sorts the words before a declarator into a type, a name, and macros. A word that is not known is taken for a macro
 * only if it looks like one and another word gives the type.
 */
export function readSpecifiers(
  all: string[],
  isNamedLater: boolean,
  isFunction: boolean,
  isType: (word: string) => boolean,
): { type: CType | undefined; name: string | undefined; direction: string | undefined } {
  const direction = all.find((word) => DIRECTIONS.has(word));
  const isConst = all.some((word) => CONST_WORDS.has(word));
  const isNoise = (word: string) =>
    word === '!' || IGNORED_WORDS.has(word) || CONST_WORDS.has(word) || /^_[A-Z][a-z]\w*_$/.test(word);
  const words = all.filter((word) => isType(word) || !isNoise(word));
  const basic = words.filter((word) => BASIC_WORDS.has(word));
  const tag = words.findIndex((word) => TAGS.has(word));
  // The last of several words is the name, even if some type is called the same.
  const candidates =
    !isNamedLater && words.length > 1 && !isAfterMacros(words, isType) ? words.slice(0, -1) : words;
  const guesses = [
    words.findIndex((word) => BASIC_WORDS.has(word)),
    tag < 0 ? -1 : tag + 1,
    candidates.findIndex(isType),
    // From here on the type is unknown, and this only picks the word to name in the error.
    candidates.findIndex((word) => !looksLikeMacro(word)),
    candidates.findLastIndex((word) => !saysExport(word)),
  ];
  const at = guesses.find((index) => index >= 0) ?? 0;
  const word = words[at];
  if (word === undefined) return { type: undefined, name: undefined, direction };

  const others = words.filter((other, index) => index !== at && index !== tag && !BASIC_WORDS.has(other));
  const later = words.slice(at + 1).filter((other) => !BASIC_WORDS.has(other));
  const name = isNamedLater ? undefined : nameAmong(later, isFunction);
  const isKnown = basic.length > 0 || isType(word);
  const stray = others.find((other) => other !== name && !looksLikeMacro(other));
  if (stray !== undefined && isKnown) {
    throw new DeclarationError(`The word '${stray}' is not known. If it is a macro, leave it out`);
  }
  const typeName = (basic.length > 0 ? basicType(basic) : word) + (all.includes('!') ? '!' : '');
  return { type: { kind: 'named', name: typeName, isKnown, isConst }, name, direction };
}

/** A function's name comes right before its parameters. A parameter's may have macros on either side. */
export function nameAmong(words: string[], isFunction: boolean): string | undefined {
  return (isFunction ? undefined : words.find((word) => !looksLikeMacro(word))) ?? words.at(-1);
}

/** As in `API_EXPORT size_t (int)`, or an unnamed parameter such as `MY_UNUSED size_t`. */
function isAfterMacros(words: string[], isType: (word: string) => boolean): boolean {
  const last = words.at(-1) ?? '';
  return (
    /_t$/.test(last) &&
    isType(last) &&
    words.slice(0, -1).every((word) => looksLikeMacro(word) && !isType(word))
  );
}
