import { DATA_MODEL } from '../../../native';
import { unknownType, type CType, type PlainType } from './c-type';
import type { Scope } from './scope';
import { DeclarationError } from './tokens';

export function plainType(name: string, size: number, family: PlainType['family']): PlainType {
  return { kind: 'plain', name, size, alignment: size, family };
}

export function integerType(size: number, isUnsigned: boolean): PlainType {
  return plainType(`${isUnsigned ? 'u' : ''}int${size * 8}_t`, size, isUnsigned ? 'unsigned' : 'signed');
}

export const INT = plainType('int', 4, 'signed');
export const FLOAT = plainType('float', 4, 'float');
export const DOUBLE = plainType('double', 8, 'float');
export const VOID = plainType('void', 0, 'void');
export const BOOL = plainType('bool', 1, 'bool');
const OTHERS = new Map([
  ['void', VOID],
  ['_Bool', BOOL],
  ['float', FLOAT],
  ['double', DOUBLE],
]);
const SIZES = new Map(
  Object.entries({ char: 1, short: 2, int: 4, long: DATA_MODEL.longSize, 'long long': 8 }),
);

const combined = new Map<string, CType>();

/** The type that a combination of C's own words stands for. */
export function basicType(words: readonly string[], scope: Scope): CType {
  const key = words.join(' ');
  // These two depend on the compiler.
  if (key === 'char') return plainType(key, 1, isCharUnsigned(scope) ? 'unsigned' : 'signed');
  if (key.includes('double')) return combine(words, scope);
  if (!combined.has(key)) combined.set(key, combine(words, scope));
  return combined.get(key) as CType;
}

function combine(words: readonly string[], scope: Scope): CType {
  const real = words.filter((word) => !/complex/i.test(word));
  if (real.length < words.length) {
    const part = basicType(real.length > 0 ? real : ['double'], scope);
    return part.kind === 'plain'
      ? { ...part, name: 'complex', size: part.size * 2, family: 'foreign' }
      : part;
  }
  const isUnsigned = words.includes('unsigned');
  const rest = words.filter((word) => !word.includes('signed'));

  if (rest.length > 1 && rest.includes('int')) rest.splice(rest.indexOf('int'), 1);
  const core = rest.join(' ') || 'int';

  if (core === '__int128') return plainType(core, 16, 'foreign');
  if (/^__int\d+$/.test(core)) return integerType(Number(core.slice(5)) / 8, isUnsigned);
  if (core === 'char' && !isUnsigned) return integerType(1, false);
  const size = SIZES.get(core);
  if (size)
    return isUnsigned ? plainType(`unsigned ${core}`, size, 'unsigned') : plainType(core, size, 'signed');
  if (/^(?:long double|double long)$/.test(words.join(' '))) return longDouble(scope);
  const other = OTHERS.get(words.join(' '));
  if (!other) throw new DeclarationError(`There is no type '${words.join(' ')}'`);
  return other;
}

function isCharUnsigned(scope: Scope): boolean {
  if (!scope.isPreprocessed) return DATA_MODEL.isCharUnsigned;
  return ['__CHAR_UNSIGNED__', '_CHAR_UNSIGNED'].some((name) => scope.macro(name) !== undefined);
}

function longDouble(scope: Scope): CType {
  const size = scope.macro('_MSC_VER')
    ? 8
    : Number(scope.macro('__SIZEOF_LONG_DOUBLE__') ?? DATA_MODEL.longDoubleSize);
  if (size === 8) return DOUBLE;
  return size
    ? plainType('long double', size, 'foreign')
    : unknownType("The size of 'long double' depends on the compiler. Use lib.include");
}
