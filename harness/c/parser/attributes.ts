import { DATA_MODEL } from '../../../native';
import { integerType } from './basic-types';
import { alignmentOf, isInteger, unknownType, type CType } from './c-type';
import { readCount } from './constants';
import type { Grammar } from './scope';
import { DeclarationError, isWord } from './tokens';

/** What attributes say about a size, a place or a call. All others are dropped. */
export interface Attributes {
  readonly isPacked?: boolean;
  readonly aligned?: number;
  /** Whether there are several alignments. For a type, GCC takes the last and Clang the largest. */
  readonly isRealigned?: boolean;
  /** Whether that is from `__declspec(align)`, which before the word `struct` applies to the struct. */
  readonly isDeclspec?: boolean;
  /** The size that GCC's `mode` gives an integer. */
  readonly mode?: number;
  /** GCC's `transparent_union`. */
  readonly isTransparent?: boolean;
  readonly isNoReturn?: boolean;
  /** Clang's `overloadable`. */
  readonly isOverload?: boolean;
  /** The assembler name, as the loader takes it. */
  readonly label?: string;
  readonly problem?: string;
}

const INTRODUCERS = new Set(
  '__attribute__ __attribute __declspec _declspec __asm__ __asm asm alignas _Alignas __vectorcall __regcall'.split(
    ' ',
  ),
);
const MODES = new Map(Object.entries({ QI: 1, byte: 1, HI: 2, SI: 4, DI: 8, word: 8, pointer: 8 }));
const UNSUPPORTED =
  /^(?:(?:ext_|neon_|neon_poly)?vector_(?:size|type)|vectorcall|regcall|swiftcall|ms_abi|sysv_abi|preserve_\w+|ms_struct|gcc_struct|scalar_storage_order|mode)$/;

export const DISPUTED = 'Compilers disagree on its attributes for packing or alignment';

const bare = (word: string) => word.replace(/^_+|_+$/g, '');

export function startsAttribute({ tokens }: Grammar): boolean {
  return INTRODUCERS.has(tokens.peek()) || (tokens.peek() === '[' && tokens.peek(1) === '[');
}

/** Adds to `earlier` all the attributes that stand here. */
export function readAttributes(grammar: Grammar, earlier: Attributes = {}): Attributes {
  const { tokens } = grammar;
  let all = earlier;
  while (startsAttribute(grammar)) {
    const word = bare(tokens.peek());
    const end = tokens.position + tokens.after(word === '[' || !'(['.includes(tokens.peek(1)) ? 0 : 1);
    if (word === 'asm') {
      const label = tokens.all.slice(tokens.position + 2, end - 1).join('');
      all = { ...all, label: withoutPrefix(label.replaceAll('"', ''), grammar) };
      tokens.position = end;
    }
    // The word that introduces them is read as one of them, which does for `_Alignas` and `__vectorcall`.
    while (tokens.position < end) {
      const name = tokens.take();
      // MinGW turns `__declspec(align(16))` into an attribute, which it ignores.
      if (name === 'align' && word !== 'declspec') continue;
      if (word === '[' && /^(?:packed|aligned|mode)$/.test(bare(name)) && bare(tokens.peek(-3)) !== 'gnu')
        all = { ...all, problem: DISPUTED };
      if (name === 'align') all = { ...all, isDeclspec: true };
      if (isWord(name) && !/^(?:attribute|declspec)$/.test(bare(name)))
        all = readOne(grammar, bare(name), all);
    }
  }
  return all;
}

/** On macOS every name of C has an underscore before it, which `dlsym` adds itself. */
function withoutPrefix(label: string, { scope }: Grammar): string {
  const prefix = scope.isPreprocessed ? scope.macro('__USER_LABEL_PREFIX__')?.trim() : DATA_MODEL.labelPrefix;
  return prefix && label.startsWith(prefix) ? label.slice(prefix.length) : label;
}

export function mergeAttributes(one: Attributes, other: Attributes): Attributes {
  const [first, last] = [one.aligned ?? 0, other.aligned ?? 0];
  return {
    ...one,
    ...other,
    aligned: Math.max(first, last),
    ...(first && last && first !== last && { isRealigned: true }),
  };
}

/** The type of a declaration that has these attributes. */
export function withAttributes(type: CType, { mode, problem, isTransparent }: Attributes): CType {
  if (problem) return refused(type, problem);
  if (isTransparent && type.kind === 'record') return { ...type, isTransparent };
  if (!mode) return type;
  return isInteger(type) ? integerType(mode, type.family === 'unsigned') : unknownType(unsupported('mode'));
}

function refused(type: CType, problem: string): CType {
  if (type.kind === 'pointer') return { ...type, to: refused(type.to, problem) };
  return type.kind === 'function' ? { ...type, problem } : unknownType(problem);
}

const unsupported = (name: string) => `koffi does not support '${name}'`;

function readOne(grammar: Grammar, name: string, all: Attributes): Attributes {
  const { tokens } = grammar;
  const hasArguments = tokens.peek() === '(';
  if (/^(?:align|aligned|[aA]lignas)$/.test(name)) {
    if (!tokens.accept('(')) return mergeAttributes(all, { aligned: 16 });
    const aligned = tokens.upTo([')'], () =>
      grammar.startsType(tokens.peek()) ? alignmentOf(grammar.typeName()) : readCount(grammar),
    );
    tokens.take();
    return mergeAttributes(
      all,
      aligned instanceof DeclarationError ? { problem: aligned.message } : { aligned },
    );
  }
  const mode = name === 'mode' && MODES.get(bare(tokens.peek(1)));
  if (hasArguments) tokens.skip();
  if (mode) return { ...all, mode };
  if (name === 'transparent_union') return { ...all, isTransparent: true };
  if (/^[nN]oreturn$/.test(name)) return { ...all, isNoReturn: true };
  if (name === 'overloadable') return { ...all, isOverload: true };
  if (name === 'packed') return { ...all, isPacked: true };
  return UNSUPPORTED.test(name) ? { ...all, problem: unsupported(name) } : all;
}
