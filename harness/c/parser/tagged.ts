// Structs, unions and enums.
import { applyBinary, truth } from './arithmetic';
import { DISPUTED, mergeAttributes, readAttributes, type Attributes } from './attributes';
import { INT, integerType } from './basic-types';
import { isInteger, undeclared, unknownType, type CRecord, type CType, type PlainType } from './c-type';
import { readConstant } from './constants';
import { layOut, type Member } from './layout';
import { assertWithinLimits } from './limits';
import { wrap } from './literals';
import type { Grammar } from './scope';
import { DeclarationError, isWord, orRefusal } from './tokens';
import { looksLikeMacro, unknownMacro } from './words';

export interface MemberGrammar extends Grammar {
  /** Reads up to and with the next semicolon. */
  members(): Member[];
  /** The macros that were passed over, and that may be part of a type. */
  readonly doubts: string[];
}

/** Of a chain of structs, a message needs only the one that is at fault. */
const BETWEEN = /^The layout of '[^']*' is not known\. (?=The layout of)/;

export function readTagged(grammar: MemberGrammar, isTypedef: boolean, earlier: Attributes): CType {
  const { tokens, scope } = grammar;
  const keyword = tokens.take();
  const attributes = readAttributes(grammar, earlier.isDeclspec ? earlier : {});
  const tag = isWord(tokens.peek()) ? tokens.take() : undefined;

  const hasBase = keyword === 'enum' && tokens.peek() === ':' && grammar.startsType(tokens.peek(1));
  const base = hasBase && tokens.take() ? grammar.typeName() : undefined;
  const named = (type: CType) => {
    if (tag !== undefined) scope.tags.set(tag, type);
    return type;
  };

  if (tokens.peek() !== '{') {
    if (tag === undefined) throw tokens.unexpected('a name');
    if (isWord(tokens.peek()) && tokens.peek(1) === '{') throw new DeclarationError(unknownMacro(tag));
    if (keyword === 'enum') return base ? named(base) : (scope.tag(tag) ?? unknownType(undeclared(tag)));
    const type = scope.tag(tag) ?? named({ kind: 'record', record: { title: tag } });
    if (type.kind === 'record' && (attributes.aligned || attributes.isPacked))
      type.record.announced = mergeAttributes(type.record.announced ?? {}, attributes);
    return type;
  }
  if (!scope.isPreprocessed) doubtMacroAfterBody(grammar, isTypedef);
  if (keyword === 'enum') return named(readEnum(grammar, attributes, base));
  const mentioned = tag === undefined ? undefined : scope.tag(tag);
  const record: CRecord =
    mentioned?.kind === 'record' && !mentioned.record.layout
      ? mentioned.record
      : { title: tag ?? `${keyword} {…}` };
  const type = named({ kind: 'record', record });
  const { layout, isTransparent } = readRecord(grammar, keyword === 'union', attributes, record.announced);
  if (layout instanceof DeclarationError) record.problem = layout.message.replace(BETWEEN, '');
  else record.layout = layout;
  return isTransparent ? named({ kind: 'record', record, isTransparent }) : type;
}

/** As in `struct s { … } PACKED;`, which C would take for a variable. */
function doubtMacroAfterBody({ tokens, doubts }: MemberGrammar, isTypedef: boolean): void {
  const [next = '', further = ''] = [0, 1].map((ahead) => tokens.peek(tokens.after(0) + ahead));
  const isOther = (token: string) => isWord(token) && !token.startsWith('__attribute');
  const mayBeName = !isOther(further) && further !== '(' && further !== '*' && (isTypedef || further !== ';');
  if (isOther(next) && looksLikeMacro(next) && !mayBeName) doubts.push(next);
}

function readRecord(
  grammar: MemberGrammar,
  isUnion: boolean,
  before: Attributes,
  announced: Attributes = {},
) {
  const { tokens, scope, doubts } = grammar;
  const packing = tokens.packings[tokens.position] ?? Infinity;
  tokens.take();
  const members: Member[] = [];
  while (tokens.peek() !== '}') members.push(...tokens.nested(() => grammar.members()));
  const isSteady = packing === (tokens.packings[tokens.position] ?? Infinity);
  tokens.take();
  const attributes = readAttributes(grammar, before);
  const layout = orRefusal(() => {
    const problem = doubts[0] === undefined ? attributes.problem : unknownMacro(doubts[0]);
    if (problem) throw new DeclarationError(problem);
    const lacksAnnounced =
      (announced.aligned ?? 0) > (attributes.aligned ?? 0) || (announced.isPacked && !attributes.isPacked);
    if (attributes.isRealigned || lacksAnnounced) throw new DeclarationError(DISPUTED);
    if (!isSteady) throw new DeclarationError('Compilers disagree on a #pragma that applies to it');
    const laidOut = layOut({ isUnion, members, attributes, packing, isMsvc: scope.isMsvc });
    assertWithinLimits(laidOut);
    return laidOut;
  });
  return { layout, isTransparent: attributes.isTransparent };
}

function readEnum(grammar: MemberGrammar, before: Attributes, base: CType | undefined): CType {
  const { tokens, scope } = grammar;
  const values = new Map<string, bigint>();
  const fits = (type: PlainType, value: bigint) => wrap(value, type) === value;
  let problem: string | undefined;
  let previous: ReturnType<typeof readConstant> | DeclarationError = { type: INT, value: -1n };
  tokens.take();
  while (!tokens.accept('}')) {
    if (!isWord(tokens.peek())) throw tokens.unexpected('a name');
    const [start, name] = [tokens.position, tokens.take()];
    readAttributes(grammar);
    if (tokens.accept('=')) previous = tokens.upTo([',', '}'], () => readConstant(grammar));
    else if (!(previous instanceof DeclarationError)) previous = applyBinary('+', previous, truth(true));
    if (tokens.peek() !== '}') tokens.expect(',');
    scope.place(name, tokens.spanFrom(start));
    if (previous instanceof DeclarationError || typeof previous.value !== 'bigint') {
      const reason = previous instanceof DeclarationError ? previous.message : 'It is no integer';
      problem ??= `The value of '${name}' is not known. ${reason}`;
      scope.meanings.set(name, { kind: 'refused', problem });
      continue;
    }
    if (base && isInteger(base)) previous = { type: base, value: wrap(previous.value, base) };
    else if (fits(INT, previous.value) || scope.macro('_MSC_VER'))
      previous = { type: INT, value: wrap(previous.value, INT) };
    values.set(name, previous.value as bigint);
    scope.meanings.set(name, { kind: 'constant', constant: previous });
  }
  const attributes = readAttributes(grammar, before);
  if (base) return base;
  if (grammar.doubts[0] !== undefined) problem ??= unknownMacro(grammar.doubts[0]);
  problem ??= attributes.aligned ? 'Compilers disagree on an aligned enum' : attributes.problem;
  const all = [...values.values()];
  const isUnsigned = all.every((value) => value >= 0n);
  const type = (
    attributes.mode
      ? [attributes.mode]
      : attributes.isPacked && !scope.macro('_MSC_VER')
        ? [1, 2, 4, 8]
        : [4, 8]
  )
    .map((size) => integerType(size, isUnsigned))
    .find((candidate) => all.every((value) => fits(candidate, value)));
  if (problem || !type) return unknownType(problem ?? 'No integer holds all values of the enum');
  for (const [name, value] of values)
    if (!fits(INT, value)) scope.meanings.set(name, { kind: 'constant', constant: { type, value } });
  return scope.isMsvc && type.size === 4 && all.every((value) => fits(INT, value)) ? INT : type;
}
