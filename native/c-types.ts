const { platform, arch } = process;
const isLinuxOnArm = platform === 'linux' && arch === 'arm64';

/** What this system's compilers agree on, where C leaves the choice to them. */
export const DATA_MODEL = {
  name: `${platform} ${arch}`,
  longSize: platform === 'win32' ? 4 : 8,
  wideCharSize: platform === 'win32' ? 2 : 4,
  /** On Windows it has 8 bytes with MSVC, and 16 with MinGW. */
  longDoubleSize: platform === 'win32' ? undefined : platform === 'darwin' && arch === 'arm64' ? 8 : 16,
  isCharUnsigned: isLinuxOnArm,
  /** What the assembler name of a function has before its name in C. */
  labelPrefix: platform === 'darwin' ? '_' : '',
  hasMicrosoftBitFields: platform === 'win32',
  alignsByUnnamedBitFields: isLinuxOnArm,
  /** Whether a struct's size alone decides how it is passed, and not the types within it. */
  passesBySize: platform === 'win32' && arch === 'x64',
  /** The macros of which a compiler for this system defines one, for the processor and for the system. */
  targetMacros: [
    arch === 'arm64' ? ['__aarch64__', '_M_ARM64'] : ['__x86_64__', '_M_X64'],
    [platform === 'win32' ? '_WIN64' : platform === 'darwin' ? '__APPLE__' : '__linux__'],
  ],
} as const;

/** As a parameter, it is an address on every system that we run on. */
const VA_LIST = isLinuxOnArm ? 'void *[4]' : platform !== 'win32' && arch === 'x64' ? 'void *[3]' : 'void *';

const names = (type: string, list: string) => list.split(' ').map((name) => [name, type] as const);

/** The types that GCC and Clang know without a header. */
export const COMPILER_TYPES: ReadonlyMap<string, string> = new Map([
  ...names(VA_LIST, '__builtin_va_list'),
  ...names('__int128', '__int128_t __uint128_t'),
  ...names('float', '_Float32'),
  ...names('double', '_Float64 _Float32x'),
  ...names('_Bool', 'bool'),
]);

/** The names of standard C, POSIX and Win32 that koffi lacks, each with what it is on this system. */
export const STANDARD_TYPES: ReadonlyMap<string, string> = new Map([
  ...names('int64_t', 'ssize_t ptrdiff_t intmax_t time_t off64_t loff_t int_least64_t int_fast64_t'),
  ...names('uint64_t', 'uintmax_t uint_least64_t uint_fast64_t u_int64_t'),
  ...[8, 16, 32].flatMap((bits) => [
    ...names(`int${bits}_t`, `int_least${bits}_t`),
    ...names(`uint${bits}_t`, `uint_least${bits}_t u_int${bits}_t`),
  ]),
  ...names('int', 'pid_t errno_t sig_atomic_t'),
  ...names('unsigned int', 'uid_t gid_t socklen_t useconds_t u_int'),
  ...names('unsigned char', 'u_char'),
  ...names('unsigned short', 'u_short'),
  ...names('unsigned long', 'u_long'),
  ...names('long', 'off_t clock_t'),
  ...names(platform === 'linux' ? 'uint32_t' : 'uint16_t', 'mode_t'),
  ...names(platform === 'win32' ? 'uint16_t' : 'uint32_t', 'wint_t'),
  ...COMPILER_TYPES,
  ...names(VA_LIST, 'va_list'),
  ...(platform === 'linux'
    ? [...names('int64_t', '__off_t __off64_t __ssize_t __time_t'), ...names(VA_LIST, '__gnuc_va_list')]
    : []),

  ...names('uint8_t', 'BYTE UCHAR BOOLEAN UINT8'),
  ...names('char', 'CHAR'),
  ...names('char16_t', 'WCHAR'),
  ...names('int16_t', 'SHORT INT16'),
  ...names('uint16_t', 'WORD USHORT UINT16'),
  ...names('int32_t', 'BOOL INT INT32 HRESULT NTSTATUS'),
  ...names('uint32_t', 'DWORD UINT UINT32 COLORREF'),
  ...names('int64_t', 'LONGLONG LONG64 INT64 INT_PTR LONG_PTR SSIZE_T LPARAM LRESULT'),
  ...names('uint64_t', 'ULONGLONG ULONG64 UINT64 DWORD64 UINT_PTR ULONG_PTR DWORD_PTR SIZE_T WPARAM'),
  ...names('float', 'FLOAT'),
  ...names('void', 'VOID'),
  ...names(
    'void *',
    'HANDLE HMODULE HINSTANCE HWND HKEY HDC LPVOID PVOID FARPROC LPSECURITY_ATTRIBUTES LPOVERLAPPED',
  ),
  ...names('const void *', 'LPCVOID'),
  ...names('char *', 'LPSTR PSTR'),
  ...names('const char *', 'LPCSTR PCSTR'),
  // These follow a `DWORD` or a `BOOL` that the user has declared.
  ...names('WCHAR *', 'LPWSTR PWSTR'),
  ...names('const WCHAR *', 'LPCWSTR PCWSTR'),
  ...['BYTE', 'WORD', 'DWORD', 'BOOL', 'INT', 'HANDLE'].flatMap((name) =>
    names(`${name} *`, `LP${name} P${name}`),
  ),
  ...names('UINT *', 'PUINT'),
  // Elsewhere, headers give these 32 bits or 64.
  ...(platform === 'win32'
    ? [
        ...names('int32_t', 'LONG'),
        ...names('uint32_t', 'ULONG'),
        ...names('WCHAR *', 'BSTR'),
        ...names('LONG *', 'PLONG LPLONG'),
        ...names('ULONG *', 'PULONG'),
      ]
    : []),
]);
