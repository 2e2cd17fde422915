import { DeclarationError } from './tokens';

const set = (list: string) => new Set(list.split(' '));

export const BASIC_WORDS = set(
  'void char short int long float double signed unsigned _Bool __int8 __int16 __int32 __int64',
);
export const TAGS = set('struct union enum class');
export const CONST_WORDS = set('const __const CONST _In_');
export const DIRECTIONS = set('_Out_ _Inout_');

/** These say nothing about how a function is called, on a 64-bit system. */
export const IGNORED_WORDS = set(
  'extern static inline register volatile restrict typedef noexcept _Noreturn _Nullable _Nonnull __inline __inline__ ' +
    '__forceinline __restrict __restrict__ __extension__ __cdecl __stdcall __fastcall __thiscall IN OUT OPTIONAL FAR WINAPI',
);

/** These are followed by brackets that are no parameter list. */
export const ATTRIBUTE_WORDS = set(
  '__attribute__ __attribute __declspec __asm__ __asm asm throw alignas _Alignas',
);

/** These change sizes or registers in ways that koffi does not have. */
export const UNSUPPORTED =
  /^_*(?:vectorcall|regcall|int128|complex|Complex|Imaginary|vector_size|mode|ms_abi|sysv_abi|swiftcall)_*$/;

/** Macros are written in capitals, or in the compiler's own namespace, or say that they export. */
export function looksLikeMacro(word: string): boolean {
  return /^_[_A-Z]|^[^a-z]{2,}$/.test(word) || saysExport(word);
}

export function saysExport(word: string): boolean {
  return /API|EXPORT|EXTERN|DECL|CALL|PUB|^_?(?:dll)?(?:export|import|api)$|_(?:export|api)$/.test(word);
}

/** koffi's name for a combination of C's own type words. */
export function basicType(words: string[]): string {
  const sign = words.includes('unsigned') ? 'unsigned ' : '';
  const rest = words.filter((word) => word !== 'signed' && word !== 'unsigned');
  const core = (
    rest.length > 1 ? rest.filter((word, index) => word !== 'int' || index !== rest.indexOf('int')) : rest
  ).join(' ');
  const bits = /^__int(\d+)$/.exec(core)?.[1];
  if (bits) return `${sign && 'u'}int${bits}_t`;
  if (core === 'char' && words.includes('signed')) return 'int8_t';
  if (['', 'int', 'char', 'short', 'long', 'long long'].includes(core)) return sign + (core || 'int');
  if (words.length === 1) return core === '_Bool' ? 'bool' : core;
  throw new DeclarationError(`koffi has no type '${words.join(' ')}'`);
}
