import { DATA_MODEL } from '../../../native';
import {
  DISPUTED,
  mergeAttributes,
  readAttributes,
  startsAttribute,
  withAttributes,
  type Attributes,
} from './attributes';
import { alignmentOf, type CType, type Declaration, type FunctionType } from './c-type';
import { readCount } from './constants';
import type { Member } from './layout';
import { withinLimits } from './limits';
import { expandMacros } from './macros';
import type { Scope } from './scope';
import {
  opensDeclarator,
  readQualifiers,
  readSpecifiers,
  saysConst,
  wrapsParameters,
  type Specifiers,
} from './specifiers';
import type { MemberGrammar } from './tagged';
import { DeclarationError, isWord, orRefusal, Tokens } from './tokens';
import {
  BASIC_WORDS,
  isQualifierMacro,
  looksLikeMacro,
  namesNoType,
  QUALIFIERS,
  TAGS,
  unknownMacro,
} from './words';

type Wrap = (type: CType) => CType;

export interface Declarator extends Declaration {
  readonly attributes: Attributes;
}

/** Reads all of `text` with `read`, after replacing the macros that are known. */
export function parse<Result>(text: string, scope: Scope, read: (parser: Parser) => Result): Result {
  const parser = new Parser(new Tokens(expandMacros(text, scope)), scope);
  const result = read(parser);
  parser.tokens.accept(';');
  parser.tokens.expect('');
  return result;
}

/** C's declarations, before or after the preprocessor. Each token is looked at a few times at most. */
export class Parser implements MemberGrammar {
  readonly doubts: string[] = [];

  constructor(
    readonly tokens: Tokens,
    readonly scope: Scope,
  ) {}

  startsType(token: string): boolean {
    const isKeyword = BASIC_WORDS.has(token) || TAGS.has(token) || QUALIFIERS.has(token);
    return token !== '__extension__' && (isKeyword || this.scope.type(token) !== undefined);
  }

  typeName(): CType {
    const { type, name } = this.declaration();
    if (name !== undefined) throw new DeclarationError(unknownMacro(name));
    return type;
  }

  /** One with a single name at most, such as a parameter or a prototype. */
  declaration(): Declarator {
    return this.declarator(readSpecifiers(this), false);
  }

  declarator({ type: base, qualifiers, attributes: shared }: Specifiers, isNamed: boolean): Declarator {
    const { tokens } = this;
    const { name, wrap, attributes: own } = this.#declarator(isNamed, shared);
    let [type, attributes] = [withinLimits(wrap(base)), own];
    while (isWord(tokens.peek()) || startsAttribute(this)) {
      const word = tokens.peek();
      if (startsAttribute(this)) attributes = readAttributes(this, attributes);
      else if (
        this.scope.isPreprocessed ||
        !(looksLikeMacro(word) || /^(?:const|throw|noexcept)$/.test(word))
      )
        break;
      else {
        tokens.take();
        if (tokens.peek() === '(') tokens.skip();
        if (!namesNoType(word) && !isQualifierMacro(word) && type.kind !== 'function') this.doubts.push(word);
      }
    }
    if (qualifiers.includes('typedef')) {
      if (this.doubts[0] !== undefined && type.kind !== 'function' && type.kind !== 'pointer')
        attributes = { ...attributes, problem: unknownMacro(this.doubts[0]) };
      if (attributes.isRealigned) attributes = { ...attributes, problem: DISPUTED };
      if (name && type.kind === 'record' && type.record.title.endsWith('}')) type.record.title = name;
      // GCC's attribute may also lower an alignment, and Microsoft's may not.
      const least = attributes.isDeclspec ? Number(orRefusal(() => alignmentOf(type))) || 0 : 0;
      if (attributes.aligned) type = { ...type, aligned: Math.max(attributes.aligned, least) };
    }
    if (type.kind === 'function' && (attributes.isNoReturn || qualifiers.includes('_Noreturn')))
      type = { ...type, isNoReturn: true };
    const direction = qualifiers.find((word) => word === '_Out_' || word === '_Inout_');
    return { name, type: withAttributes(type, attributes), direction, attributes };
  }

  members(): Member[] {
    const { tokens } = this;
    if (this.skipNoDeclaration()) return [];
    const start = tokens.position;
    const specifiers = readSpecifiers(this);
    if (tokens.accept(';')) {
      const { type, attributes } = specifiers;
      // On Windows, a struct that has a name may serve as an anonymous member too.
      const isMember =
        type.kind === 'record' &&
        (DATA_MODEL.hasMicrosoftBitFields || (!isWord(tokens.peek(-2)) && type.record.title.endsWith('}')));
      return isMember || type.kind === 'unknown'
        ? [{ name: undefined, type, width: undefined, attributes }]
        : [];
    }
    const members: Member[] = [];
    do {
      const { name, type, attributes } = this.declarator(specifiers, true);
      if (name === undefined && tokens.peek() !== ':') throw tokens.unexpected('a name');
      const width = tokens.accept(':') ? readCount(this) : undefined;
      members.push({ name, type, width, attributes: readAttributes(this, attributes) });
    } while (tokens.accept(','));
    tokens.expect(';');
    const span = tokens.spanFrom(start);
    return span ? members.map((member) => ({ ...member, span })) : members;
  }

  /** Skips a lone semicolon, an assertion or assembler code. */
  skipNoDeclaration(): boolean {
    const { tokens } = this;
    if (!/^(?:_Static_assert|static_assert|_*asm_*)$/.test(tokens.peek())) return tokens.accept(';');
    tokens.take();
    tokens.skip();
    return true;
  }

  #declarator(
    isNamed: boolean,
    earlier: Attributes,
  ): { name: string | undefined; wrap: Wrap; attributes: Attributes } {
    const { tokens } = this;
    const steps: Wrap[] = [];
    let attributes = earlier;
    while (tokens.accept('*') || tokens.accept('&')) {
      const reference = tokens.peek(-1) === '&' && { isReference: true };
      const { qualifiers, attributes: own } = readQualifiers(this);
      attributes = mergeAttributes(attributes, own);
      const marks = { isConst: saysConst(qualifiers), isDisposed: qualifiers.includes('!') };
      tokens.assertShallow(steps.push((to) => ({ kind: 'pointer', to, ...marks, ...reference })));
    }
    let name = isWord(tokens.peek()) && !startsAttribute(this) ? tokens.take() : undefined;
    let inner: Wrap = (type) => type;
    if (name === undefined && (isNamed ? tokens.peek() === '(' : opensDeclarator(tokens))) {
      tokens.take();
      const within = mergeAttributes(attributes, readQualifiers(this).attributes);
      ({ name, wrap: inner, attributes } = tokens.nested(() => this.#declarator(isNamed, within)));
      tokens.expect(')');
    }
    steps.push(...this.#suffixes().reverse());
    while (tokens.peek(-1) === ']' && tokens.accept('*'))
      steps.push((to) => ({ kind: 'pointer', to, isToRows: true }));
    return { name, attributes, wrap: (type) => inner(steps.reduce((wrapped, step) => step(wrapped), type)) };
  }

  #suffixes(): Wrap[] {
    const { tokens } = this;
    const suffixes: Wrap[] = [];
    if (wrapsParameters(tokens)) tokens.take();
    while (tokens.peek() === '(' || (tokens.peek() === '[' && tokens.peek(1) !== '[')) {
      tokens.assertShallow(suffixes.length);
      if (tokens.peek() === '(') {
        const list = tokens.nested(() => this.#parameters());
        suffixes.push((result) => ({ kind: 'function', result, ...list }));
        continue;
      }
      tokens.take();
      const length = tokens.peek() === ']' ? undefined : tokens.upTo([']'], () => readCount(this));
      tokens.take();
      const extent =
        length instanceof DeclarationError ? { length: undefined, problem: length.message } : { length };
      suffixes.push((of) => ({ kind: 'array', of, ...extent }));
    }
    return suffixes;
  }

  #parameters(): Pick<FunctionType, 'parameters' | 'isVariadic' | 'isUnspecified'> {
    const { tokens } = this;
    tokens.take();
    if (tokens.peek() === '(') {
      const list = tokens.nested(() => this.#parameters());
      tokens.expect(')');
      return list;
    }
    const parameters: Declaration[] = [];
    const doubtCount = this.doubts.length;
    let isVariadic = false;
    if (tokens.peek() !== ')') {
      do {
        isVariadic = tokens.accept('...');
        if (!isVariadic) parameters.push(this.declaration());
      } while (!isVariadic && tokens.accept(','));
    }
    tokens.expect(')');
    // A macro among parameters does not move the members of a struct around them.
    this.doubts.length = doubtCount;
    const only = parameters.length === 1 ? parameters[0]?.type : undefined;
    return {
      parameters: only?.kind === 'plain' && only.family === 'void' ? [] : parameters,
      isVariadic,
      isUnspecified: parameters.length === 0 && !isVariadic,
    };
  }
}
