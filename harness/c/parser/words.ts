const set = (list: string) => new Set(list.split(' '));

export const BASIC_WORDS = set(
  'void char short int long float double signed __signed __signed__ unsigned _Bool ' +
    '__int8 __int16 __int32 __int64 __int128 _Complex __complex__',
);
export const TAGS = set('struct union enum');
export const CONST_WORDS = set('const __const __const__');
export const INLINE_WORDS = set('inline __inline __inline__ _inline __forceinline');

/** These say nothing about a size, or about how a function is called on a 64-bit system. */
export const QUALIFIERS = new Set([
  ...CONST_WORDS,
  ...INLINE_WORDS,
  ...set('extern static typedef register volatile __volatile__ restrict __restrict __restrict__ _Noreturn'),
  ...set('_Nullable _Nonnull _Null_unspecified __extension__ __thread _Thread_local __unaligned __ptr64'),
  ...set('__cdecl _cdecl __stdcall _stdcall __fastcall __thiscall __w64'),
]);

/** What stands for a qualifier in text that has not been preprocessed: macros of Windows, and its annotations. */
export function isQualifierMacro(word: string): boolean {
  return /^(?:CONST|IN|OUT|OPTIONAL|FAR|WINAPI|noexcept|_[A-Z][a-z]\w*_)$/.test(word);
}

/** Macros are written in capitals, or in the compiler's own namespace, or say that they export. */
export function looksLikeMacro(word: string): boolean {
  return /^_[_A-Z]|^[^a-z]{2,}$/.test(word) || namesLinkage(word);
}

export function namesLinkage(word: string): boolean {
  return /API|EXPORT|IMPORT|EXTERN|DECL|CALL|PUB|^_?(?:dll)?(?:export|import|api)$|_(?:export|api)$/.test(
    word,
  );
}

/** Whether a macro's name says that it is no part of a type. */
export function namesNoType(word: string): boolean {
  const others =
    /dll|rpc_|func|unaligned|link|entry|conv|pascal|visib|inline|noreturn|nothrow|unused|deprecated|restrict|const|null|attr|(?:^|_)(?:cc|far|near|cold|wur)(?:_|$)/i;
  return (
    (namesLinkage(word) || (looksLikeMacro(word) && others.test(word))) &&
    !/pack|(?<!un)align|ptr|pointer|(?<!call)type|long/i.test(word)
  );
}

/** Whether a macro's name speaks of a type, a width, a pointer or a layout. */
export function namesType(word: string): boolean {
  return /ptr|pointer|star|long|short|signed|int|char|wide|real|float|double|complex|vec|pack|align|type|16|32|64|128|(?:^|_)(?:p|ref)(?:_|$)/i.test(
    word,
  );
}

export const unknownMacro = (word: string) =>
  `The word '${word}' is not known, and may change the type. ` +
  `If it is a macro, define it first, as in lib.declare('#define ${word} …'), or use lib.include`;

export const IS_CXX =
  "It is C++, and only C declarations can be read. Use lib.cpp, as in lib.cpp('#include \"shop.hpp\"', { add: '&Cart::add' })";
