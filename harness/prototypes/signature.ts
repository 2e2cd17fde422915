import { STANDARD_TYPES } from '../../native';
import type { CType, Declaration, FunctionType } from './c-type';
import { parseDeclaration } from './parser';
import { DeclarationError } from './tokens';

/** What the types of a declaration are resolved against. */
export interface TypeSource {
  isDeclared(name: string): boolean;
  /** The type of a pointer to such a function. */
  callback(result: unknown, parameters: unknown[]): unknown;
}

export interface Parameter {
  readonly name?: string | undefined;
  /** As koffi takes it. */
  readonly type: unknown;
  /** Whether it points to something that the library may write, and has no direction of its own. */
  readonly isWritable: boolean;
}

export interface Signature {
  readonly name: string | undefined;
  readonly result: unknown;
  readonly parameters: readonly Parameter[];
  readonly isVariadic: boolean;
  /** As in `typedef int (*name)(void)`. */
  readonly isPointer: boolean;
}

export function readPrototype(text: string, source: TypeSource): Signature {
  const { type, name } = parse(text, source);
  const called = type.kind === 'pointer' ? type.to : type;
  if (called.kind !== 'function') throw new DeclarationError('There is no list of parameters');
  return {
    name,
    ...convertFunction(called, source),
    isVariadic: called.isVariadic,
    isPointer: called !== type,
  };
}

/** One type of the form `func(name, result, parameters)`. What is no C type is left for koffi to judge. */
export function readParameter(type: unknown, source: TypeSource): Parameter {
  try {
    if (typeof type === 'string') return convertParameter(parse(type, source), source);
  } catch (error) {
    if (!(error instanceof DeclarationError)) throw error;
  }
  return { type, isWritable: typeof type === 'object' };
}

/** The type that a typedef names. */
export function readType(text: string, source: TypeSource): unknown {
  return convert(parse(text, source).type, source);
}

export function koffiParameters({
  parameters,
  isVariadic,
}: Pick<Signature, 'parameters' | 'isVariadic'>): unknown[] {
  return [...parameters.map(({ type }) => type), ...(isVariadic ? ['...'] : [])];
}

function parse(text: string, source: TypeSource): Declaration {
  return parseDeclaration(text, (word) => source.isDeclared(word) || STANDARD_TYPES.has(word));
}

function convertFunction({ result, parameters }: FunctionType, source: TypeSource) {
  return {
    result: convert(result, source),
    parameters: parameters.map((parameter) => convertParameter(parameter, source)),
  };
}

function convertParameter({ type: written, direction, name }: Declaration, source: TypeSource): Parameter {
  const type = decay(expand(written, source));
  const converted = convert(type, source);
  // A declared name may stand for a pointer, which only koffi knows.
  const isWritable = direction === undefined && (type.kind !== 'pointer' || !isConst(type.to));
  return {
    name,
    type: direction && typeof converted === 'string' ? `${direction} ${converted}` : converted,
    isWritable,
  };
}

function convert(written: CType, source: TypeSource): unknown {
  let type = expand(written, source);
  const mark = type.kind === 'pointer' && type.isDisposed ? '!' : '';
  let stars = '';
  // A pointer to an array has the address of its first element.
  for (
    ;
    type.kind === 'pointer' || type.kind === 'array';
    type = expand(type.kind === 'pointer' ? type.to : type.of, source)
  ) {
    if (type.kind === 'pointer') stars += '*';
  }
  if (type.kind === 'function') {
    if (stars !== '*' || type.isVariadic) return `void ${stars}`;
    const { result, parameters } = convertFunction(type, source);
    return source.callback(result, koffiParameters({ parameters, isVariadic: false }));
  }
  if (stars !== '') return `${type.isKnown ? type.name : 'void'} ${stars}${mark}`;
  if (type.isKnown) return type.name;
  throw new DeclarationError(
    `The size of '${type.name}' is not known. Declare that type first, with lib.alias, lib.struct or lib.enum`,
  );
}

/** Puts a standard name's meaning in its place, unless the user has declared that name. */
function expand(type: CType, source: TypeSource): CType {
  const meaning = type.kind === 'named' && !source.isDeclared(type.name) && STANDARD_TYPES.get(type.name);
  if (!meaning) return type;
  const expanded = parse(meaning, source).type;
  return expanded.kind === 'named' ? { ...expanded, isConst: isConst(type) } : expanded;
}

function decay(type: CType): CType {
  if (type.kind === 'array') return { kind: 'pointer', to: type.of, isConst: false };
  return type.kind === 'function' ? { kind: 'pointer', to: type, isConst: false } : type;
}

function isConst(type: CType): boolean {
  return type.kind === 'array' ? isConst(type.of) : type.kind === 'function' || type.isConst;
}
