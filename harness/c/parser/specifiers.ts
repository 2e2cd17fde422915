// The words before a declarator. Without a preprocessor, some of them are macros whose meaning is not known.
import { readAttributes, startsAttribute, type Attributes } from './attributes';
import { basicType } from './basic-types';
import { undeclared, unknownType, type CType } from './c-type';
import { readTagged, type MemberGrammar } from './tagged';
import { DeclarationError, isWord, type Tokens } from './tokens';
import {
  BASIC_WORDS,
  CONST_WORDS,
  isQualifierMacro,
  looksLikeMacro,
  namesLinkage,
  namesNoType,
  namesType,
  QUALIFIERS,
  TAGS,
  unknownMacro,
} from './words';

export interface Specifiers {
  readonly type: CType;
  readonly qualifiers: readonly string[];
  readonly attributes: Attributes;
}

/** A word that is a type's name, the declared name, or a macro. */
interface Candidate {
  readonly word: string;
  readonly position: number;
  readonly followsType: boolean;
  readonly attributesBefore: Attributes;
}

interface Run {
  type: CType | undefined;
  attributes: Attributes;
  readonly basic: string[];
  readonly qualifiers: string[];
  readonly candidates: Candidate[];
}

/** Leaves the tokens at the declared name, or at what stands before or for it. */
export function readSpecifiers(grammar: MemberGrammar): Specifiers {
  const { tokens, scope } = grammar;
  const run = readRun(grammar, false);
  const { basic, qualifiers, candidates } = run;
  if (run.type && run.type.kind !== 'unknown' && basic.length > 0) throw missingSemicolon(basic[0]);
  let type = run.type ?? (basic.length > 0 ? basicType(basic, scope) : undefined);
  const typeAt = type ? -1 : findType(grammar, candidates);
  const word = candidates[typeAt]?.word;
  if (word !== undefined)
    type = namedType(grammar, word) ?? {
      kind: 'unknown',
      name: word,
      problem: scope.isPreprocessed ? missingInHeader(word) : undeclared(word),
    };
  if (!type) throw tokens.unexpected('a type');

  const firstAfter = typeAt < 0 ? candidates.findIndex((each) => each.followsType) : typeAt + 1;
  const after = firstAfter < 0 ? [] : candidates.slice(firstAfter);
  const name = stopAtName(grammar, run, after);
  if (!scope.isPreprocessed || candidates.length > Number(typeAt >= 0) + Number(name !== undefined)) {
    const before = candidates.slice(0, typeAt < 0 ? candidates.length - after.length : typeAt);
    const between = name ? after.slice(0, after.indexOf(name)) : after;
    // As in the unnamed parameter `unsigned PY_LONG_LONG`.
    if (
      name &&
      /^(?:un)?signed [A-Z\d]*_[A-Z\d_]+ [,)]?$/.test(`${basic.join(' ')} ${name.word} ${tokens.peek(1)}`)
    )
      between.push(name);
    type = withMacros(grammar, type, before, between, /^(?:un)?signed$/.test(basic.join(' ')));
  }
  if (qualifiers.includes('_Atomic') && type.kind !== 'plain')
    type = unknownType("Compilers disagree on this '_Atomic' type");
  if (qualifiers.includes('!') && type.kind === 'plain') type = { ...type, name: `${type.name}!` };
  else if (qualifiers.includes('!') && type.kind === 'pointer') type = { ...type, isDisposed: true };
  return {
    type: saysConst(qualifiers) ? { ...type, isConst: true } : type,
    qualifiers,
    attributes: run.attributes,
  };
}

/** A macro before a type is passed over. One between the type and the name may be a part of the type. */
function withMacros(
  { scope, doubts }: MemberGrammar,
  type: CType,
  before: Candidate[],
  between: Candidate[],
  isOnlySign: boolean,
): CType {
  const all = [...before, ...between].map(({ word }) => word);
  const stray = all.find((word) => scope.isPreprocessed || !looksLikeMacro(word));
  for (const word of all) if (!namesNoType(word)) doubts.push(word);
  if (type.kind === 'unknown') return type;
  if (stray) throw new DeclarationError(scope.isPreprocessed ? `Unexpected '${stray}'` : unknownMacro(stray));
  const doubt = between.find(({ word }) => !namesNoType(word) && (isOnlySign || namesType(word)));
  return doubt ? unknownType(unknownMacro(doubt.word)) : type;
}

/** Reads what follows a star or a bracket, where no macro can change the size. */
export function readQualifiers(grammar: MemberGrammar): Omit<Specifiers, 'type'> {
  const run = readRun(grammar, true);
  stopAtName(grammar, run, run.candidates);
  return run;
}

export function saysConst(qualifiers: readonly string[]): boolean {
  return qualifiers.some((word) => CONST_WORDS.has(word) || word === 'CONST' || word === '_In_');
}

/** Whether the bracket `ahead` is as in `(*name)` or `(CALLBACK *name)(int)`, and not a list of parameters. */
export function opensDeclarator(tokens: Tokens, ahead = 0): boolean {
  if (tokens.peek(ahead) !== '(') return false;
  const after = tokens.after(ahead);
  const hasSuffix =
    tokens.peek(after) === '(' || (tokens.peek(after) === '[' && tokens.peek(after + 1) !== '[');
  return hasSuffix || tokens.peek(ahead + 1) === '*';
}

/** As in zlib's `deflate OF((int flush))`. */
export function wrapsParameters(tokens: Tokens): boolean {
  return tokens.peek(2) === '(' && tokens.peek(1) === '(' && /^(?:OF|Z_ARG|__P|PARAMS)$/.test(tokens.peek());
}

function readRun(grammar: MemberGrammar, hasType: boolean): Run {
  const { tokens, scope } = grammar;
  const run: Run = { type: undefined, attributes: {}, basic: [], qualifiers: [], candidates: [] };
  const isRaw = !scope.isPreprocessed;
  /** Also by a name that is a type's. */
  let seemsTyped = hasType;
  for (;;) {
    const word = tokens.peek();
    const followsType = hasType || run.basic.length > 0 || run.type !== undefined;
    const isCall = tokens.peek(1) === '(';
    seemsTyped ||= followsType;
    if (startsAttribute(grammar)) run.attributes = readAttributes(grammar, run.attributes);
    // koffi's mark for a string that is to be freed, as in `str!`.
    else if (QUALIFIERS.has(word) || (word === '!' && seemsTyped) || (word === '_Atomic' && !isCall))
      run.qualifiers.push(tokens.take());
    // Before C23 these may be names.
    else if (!seemsTyped && /^(?:constexpr|thread_local)$/.test(word) && !scope.type(word))
      run.qualifiers.push(tokens.take());
    else if (isRaw && word.startsWith('"')) tokens.take();
    else if (!isWord(word) || (isRaw && wrapsParameters(tokens))) return run;
    else if (BASIC_WORDS.has(word) || (isRaw && word === 'complex' && followsType))
      run.basic.push(tokens.take());
    else if (TAGS.has(word) || (isRaw && word === 'class' && !seemsTyped && !scope.type(word))) {
      if (followsType) throw missingSemicolon(word);
      for (const macro of run.candidates) if (!namesNoType(macro.word)) grammar.doubts.push(macro.word);
      run.type = readTagged(grammar, run.qualifiers.includes('typedef'), run.attributes);
    } else if (isCall && /^_*(?:typeof|typeof_unqual|Atomic|BitInt|ExtInt)_*$/.test(word)) {
      tokens.take();
      tokens.skip();
      run.type = unknownType(`The size of this '${word}' type is not known`);
    } else if (isRaw && isCall && isMacroCall(tokens, seemsTyped)) {
      tokens.take();
      if (!seemsTyped && namesLinkage(word) && leavesOnlyName(tokens)) {
        tokens.take();
        run.type = tokens.nested(() => grammar.typeName());
        tokens.expect(')');
      } else tokens.skip();
      if (!namesNoType(word) && !isQualifierMacro(word))
        run.attributes = doubtCall(grammar, word, seemsTyped && !hasType, run.attributes);
    } else if (isRaw && isQualifierMacro(word) && !scope.type(word)) run.qualifiers.push(tokens.take());
    else {
      run.candidates.push({ word, position: tokens.position, followsType, attributesBefore: run.attributes });
      tokens.take();
      seemsTyped ||= scope.type(word) !== undefined;
    }
  }
}

const missingInHeader = (word: string) =>
  /^(?:_Float\d+x?|__float\d+|_Decimal\d+|__bf16|__fp16)$/.test(word)
    ? `koffi has no type '${word}'. Wrap what uses it with compile()`
    : `The header uses '${word}' without declaring it. Put the one that does before it, as in { flags: ['-include', 'stdio.h'] }`;

const missingSemicolon = (word = '') =>
  new DeclarationError(`Unexpected '${word}'. Is a semicolon missing before it?`);

function doubtCall(
  grammar: MemberGrammar,
  word: string,
  isAfterType: boolean,
  attributes: Attributes,
): Attributes {
  grammar.doubts.push(word);
  return isAfterType ? { ...attributes, problem: unknownMacro(word) } : attributes;
}

/** Such as `DEPRECATED("why")` or `_In_reads_(count)`, as against a function whose name is in capitals. */
function isMacroCall(tokens: Tokens, hasType: boolean): boolean {
  if (!looksLikeMacro(tokens.peek()) || tokens.peek(2) === '*') return false;
  const next = tokens.peek(tokens.after(1));
  if (!hasType || isQualifierMacro(tokens.peek())) return isWord(next) || next === '[';
  return (
    isWord(next) && !looksLikeMacro(next) && !QUALIFIERS.has(next) && !/^(?:asm|throw|noexcept)$/.test(next)
  );
}

/** Whether no type follows the brackets here, as in `CJSON_PUBLIC(cJSON *) cJSON_Parse(…)`. */
function leavesOnlyName(tokens: Tokens): boolean {
  let ahead = tokens.after(0);
  if (namesNoType(tokens.peek(ahead)) && isWord(tokens.peek(ahead + 1))) ahead++;
  return (
    isWord(tokens.peek(ahead)) && !looksLikeMacro(tokens.peek(ahead)) && '(;'.includes(tokens.peek(ahead + 1))
  );
}

function namedType({ scope }: MemberGrammar, word: string): CType | undefined {
  return scope.type(word) ?? (scope.isPreprocessed ? undefined : scope.tag(word));
}

/** The first word that names a type. Failing that, the one to name in the error. */
function findType(grammar: MemberGrammar, candidates: readonly Candidate[]): number {
  const words = candidates.map(({ word }) => word);
  if (grammar.scope.isPreprocessed) return 0;
  // The last of several words is the name, even if some type is called the same. Names do not end as `size_t` does.
  if (words.length > 1 && !isNamedLater(grammar.tokens) && !/_t$/.test(words.at(-1) ?? '')) words.pop();
  const known = words.findIndex((word) => namedType(grammar, word));
  return known >= 0
    ? known
    : Math.max(
        0,
        words.findLastIndex((word) => !namesNoType(word)),
      );
}

function isNamedLater(tokens: Tokens): boolean {
  return tokens.peek() === '*' || tokens.peek() === '&' || opensDeclarator(tokens);
}

/** The name may have macros on either side. Among capitals, a function's comes right before its parameters. */
function stopAtName(
  { tokens }: MemberGrammar,
  run: Run,
  candidates: readonly Candidate[],
): Candidate | undefined {
  if (candidates.length === 0 || isNamedLater(tokens)) return undefined;
  const isFunction = tokens.peek() === '(' || wrapsParameters(tokens);
  const name =
    (candidates.length === 1 ? candidates[0] : undefined) ??
    candidates.findLast(({ word }) => !looksLikeMacro(word)) ??
    (isFunction ? undefined : candidates.findLast(({ word }) => !namesNoType(word))) ??
    candidates.at(-1);
  if (!name) return undefined;
  [tokens.position, run.attributes] = [name.position, name.attributesBefore];
  return name;
}
