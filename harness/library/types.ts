import type { IncludeOptions } from '../c/compilers/types';
import type { TerminalOption } from '../base/options/settings';
import type { Output } from '../base/output/output';
import type { ArgumentsOf, Fitting, ResultOf } from '../c/parser/inference';
import type { TextOptions } from '../base/text/settings';
import type { AnyPointer, Cast, Described, DescribedHeader, NamesOf } from './header-types';

export interface LibraryOptions {
  /** Variables that native `getenv` sees from before loading until `close`. `undefined` removes one. */
  env?: Readonly<Record<string, string | undefined>>;
  /** Makes the library's symbols available to those loaded later (`RTLD_GLOBAL`). No effect on Windows. */
  global?: boolean;
  /** On Linux, `true` insists on `RTLD_DEEPBIND`, and `false` lets the names of Node and the C library come first. */
  deep?: boolean;
  /**
   * Empties the library's own buffers as captures start and end: the name of an exported `void f(void)`, or a
   * function, which may call the library.
   */
  flush?: string | (() => unknown);
  /** On Windows, what the DLL sets with `_setmode`, `SetConsoleMode` or `SetConsoleOutputCP` holds in its later calls. */
  keepModes?: boolean;
  /** On Windows, what the DLL gives to `OutputDebugString` goes to this stream. */
  debugOutput?: 'stdout' | 'stderr';
  /** Runs the library in a helper process, where a crash, an exit or a hang fails one test only. */
  isolated?: boolean;
  /** Milliseconds per call, 60,000 by default. Needs `isolated`. */
  timeout?: number;
  /** The library sees a terminal in every call. Needs `isolated`. */
  terminal?:
    | boolean
    | (Exclude<TerminalOption, boolean> & {
        /** The screen lasts from call to call. */
        readonly keepScreen?: boolean;
      });
  /** Bytes of stack for each call, 8 MiB by default. Any other size needs `isolated`. */
  stackSize?: number;
  /** With `false`, each helper on Linux is a new process, not a fork. That is slower, but gives it addresses of its own. */
  fork?: boolean;
}

/** A C type, as the type functions of a library return it. */
export interface NativeType {
  readonly name: string;
  readonly size: number;
  readonly alignment: number;
}

/** A type's name as C writes it, or what a type function of the library or of koffi returned. */
export type TypeSpec = string | object;

export type Members = Readonly<Record<string, TypeSpec | readonly [alignment: number, type: TypeSpec]>>;

export interface NativeFunction<Arguments extends unknown[] = unknown[], Result = unknown> {
  (...args: Arguments): Result;
  /** Makes the call on another thread. */
  async(...args: Arguments): Promise<Result>;
}

/** A function whose types come from its prototype. */
export interface InferredFunction<Arguments extends unknown[], Result> {
  <const Given extends readonly unknown[]>(...args: Given & Fitting<Given, Arguments>): Result;
  (...args: Arguments): Result;
  /** Makes the call on another thread. */
  async<const Given extends readonly unknown[]>(...args: Given & Fitting<Given, Arguments>): Promise<Result>;
  async(...args: Arguments): Promise<Result>;
}

type Declared<F extends Signature, Prototype extends string> = [F] extends [never]
  ? string extends Prototype
    ? NativeFunction
    : InferredFunction<ArgumentsOf<Prototype>, ResultOf<Prototype>>
  : Typed<F>;

type Signature = (...args: never[]) => unknown;
type Typed<F extends Signature> = NativeFunction<Parameters<F>, ReturnType<F>>;
type Untyped = (...args: unknown[]) => unknown;

/**
 * Functions, constants and variables under their C names. TypeScript cannot read a header, so without a type argument
 * each name serves both as a function and as a number.
 */
export type Names<Given = never> = [Given] extends [never]
  ? Record<string, NativeFunction & number>
  : [Given] extends [Described]
    ? Given
    : { [Name in keyof Given]: Given[Name] extends Signature ? Typed<Given[Name]> : Given[Name] };

export interface PointerOptions {
  /** Every pointer that C hands over is a Pointer, and so is a variable that is a struct or an array. */
  pointers?: boolean;
}

/**
 * Memory in the library's process: `p.member` and `p[index]` read and write it. A type argument names the members.
 * @example const size = lib.new<{ w: number; h: number }>('struct size');
 */
export type Pointer<Members extends object = Record<string, unknown>> = Members &
  AnyPointer &
  Iterable<unknown> & { [index: number]: unknown };

/** What a function from `lib.cpp` throws for an exception. */
export interface CppError extends Error {
  /** Such as `'std::invalid_argument'`. */
  readonly type: string;
  /** The text of `what()`, or the string that was thrown. Otherwise it is empty. */
  readonly what: string;
  /** What the open capture had got by then. */
  readonly output?: Output;
}

export interface Fake {
  /** The real function. */
  readonly original: NativeFunction;
  /** Ends the fake. That also happens with `close()`, and at the end of the test file. */
  restore(): void;
  [Symbol.dispose](): void;
}

/** A file in each form that a native function may ask for. */
export interface NativeStream {
  /** A `FILE *` of the library's C runtime. */
  readonly file: bigint;
  /** A descriptor of the library's C runtime. */
  readonly descriptor: number;
  /** A `HANDLE` on Windows; elsewhere the descriptor. */
  readonly handle: number;
  /** Closes all three. Leave it out if the library closes the stream. */
  close(): void;
  [Symbol.dispose](): void;
}

export interface NativeOutputStream extends NativeStream {
  /** All that was written so far, as the `stdout` of an `Output`. */
  read(options?: TextOptions): Output;
}

/** The type and memory functions take the arguments of koffi's functions of the same names. */
export interface Library {
  /** The file that was loaded, or the system name. */
  readonly path: string;
  /** What constructors or `DllMain` printed during loading. */
  readonly loadOutput: Output;

  /** The `FILE *` of each standard stream, in the library's C runtime. */
  readonly stdin: bigint;
  readonly stdout: bigint;
  readonly stderr: bigint;

  /**
   * Takes a declaration as a header has it. The types come from it, or from a type argument.
   * @example lib.func('int greet(const char *name);')
   * @example lib.func<(name: string) => number>('int greet(const char *name)')
   */
  func<F extends Signature = never, Prototype extends string = string>(
    prototype: Prototype,
  ): Declared<F, Prototype>;
  /** Calls through a function pointer. The prototype may be what `proto` returned. */
  func<F extends Signature = never, Prototype extends string = string>(
    address: unknown,
    prototype: Prototype | NativeType,
  ): Declared<F, Prototype>;
  func<F extends Signature = Untyped>(
    name: string | number,
    result: TypeSpec,
    parameters: readonly TypeSpec[],
  ): Typed<F>;
  func<F extends Signature = Untyped>(
    convention: string,
    name: string | number,
    result: TypeSpec,
    parameters: readonly TypeSpec[],
  ): Typed<F>;

  /** Declares all that a header does. Its types are from the file that `jest-native-console types` has written for it. */
  include<const Header extends DescribedHeader, const HasPointers>(
    header: Header,
    options?: IncludeOptions & { pointers?: HasPointers & (boolean | undefined) },
  ): NamesOf<Header, HasPointers>;
  /**
   * Declares all that a header does, through the C preprocessor. It is a path, a name on the include path, or a list of them.
   * @example const z = loadLibrary('libz.so.1').include('zlib.h');
   */
  include<Given extends object = never>(
    header: string | URL | readonly (string | URL)[],
    options?: IncludeOptions & PointerOptions,
  ): Names<Given>;
  /**
   * The same for any number of C declarations and `#define`s, with no compiler.
   * @example const { flip } = lib.declare('typedef struct { int x, y; } point; point flip(point);');
   */
  declare<Given extends object = never>(text: string, options?: PointerOptions): Names<Given>;
  /**
   * Builds C against this library and loads it into the same process. The names are those of the source, `static` ones too.
   * @example const { area } = lib.compile('#include "shape.h"\nstatic int area(shape *s) { return AREA(s); }');
   */
  compile<Given extends object = never>(
    source: string,
    options?: IncludeOptions & PointerOptions,
  ): Names<Given>;
  /**
   * Builds C++ against this library, and gives a function for each entry: a function, a method or a lambda.
   * @example const { cart, add } = lib.cpp('#include "shop.hpp"', { cart: '[] { return Cart(); }', add: '&Cart::add' });
   */
  cpp<Given extends object = never, Name extends string = keyof Given & string>(
    source: string,
    functions: Readonly<Record<Name, string>>,
    options?: IncludeOptions & { language?: 'c++' },
  ): [Given] extends [never] ? Record<Name, Untyped> : Given;
  /**
   * This library's calls of a function that it imports run `implementation`. A bare name must be declared.
   * @example lib.fake('int rand(void)', jest.fn(() => 4));
   */
  fake(nameOrPrototype: string, implementation: Signature, options?: PointerOptions): Fake;
  sizeof(type: TypeSpec): number;
  /** `member` may be a path, such as `corners[1].x`. */
  offsetof(type: TypeSpec, member: string): number;

  struct(name: string | NativeType, members: Members): NativeType;
  struct(members: Members): NativeType;
  pack(name: string | NativeType, members: Members): NativeType;
  pack(members: Members): NativeType;
  union(name: string | NativeType, members: Members): NativeType;
  union(members: Members): NativeType;
  enum(name: string, values: Readonly<Record<string, number | bigint>>, storage?: TypeSpec): NativeType;
  enum(values: Readonly<Record<string, number | bigint>>, storage?: TypeSpec): NativeType;
  opaque(name?: string): NativeType;
  alias(name: string, type: TypeSpec): NativeType;
  pointer(type: TypeSpec, depth?: number): NativeType;
  pointer(name: string, type: TypeSpec, depth?: number): NativeType;
  array(type: TypeSpec, length: number, hint?: 'Array' | 'Typed' | 'Buffer' | 'String'): NativeType;
  proto(prototype: string): NativeType;
  proto(result: TypeSpec, parameters: readonly TypeSpec[]): NativeType;
  proto(name: string, result: TypeSpec, parameters: readonly TypeSpec[]): NativeType;
  proto(convention: string, name: string, result: TypeSpec, parameters: readonly TypeSpec[]): NativeType;
  out(type: TypeSpec): TypeSpec;
  inout(type: TypeSpec): TypeSpec;

  /** Passes `value` as `type` where the prototype says `void *`. */
  as<Argument = Cast>(value: unknown, type: TypeSpec): Argument;
  /** The address of an exported variable. */
  symbol(name: string): bigint;
  alloc(type: TypeSpec, length: number): bigint;
  free(pointer: unknown): void;
  decode(pointer: unknown, type: TypeSpec, length?: number): unknown;
  decode(pointer: unknown, offset: number, type: TypeSpec, length?: number): unknown;
  encode(pointer: unknown, type: TypeSpec, value: unknown, length?: number): void;
  encode(pointer: unknown, offset: number, type: TypeSpec, value: unknown, length?: number): void;
  /** A function pointer that stays valid after the call it is passed to. */
  register(callback: Signature, type: TypeSpec, options?: PointerOptions): bigint;
  unregister(callback: bigint): void;

  /**
   * A Pointer to zeroed memory of this type, which lasts until `free` or the library's end.
   * @example const count = lib.new('int', 3), name = lib.new('char[16]');
   */
  // Without the quotes, this would describe a constructor.
  'new'<Members extends object = Record<string, unknown>>(type: TypeSpec, value?: unknown): Pointer<Members>;
  /** A Pointer of a type such as `'point *'` or `'int[4]'`. It is `null` for `NULL`. */
  cast<Members extends object = Record<string, unknown>>(address: unknown, type: TypeSpec): Pointer<Members>;
  /** C's `&pointer->member` or `&pointer[index]`. */
  addressOf<Members extends object = Record<string, unknown>>(
    pointer: unknown,
    key: string | number,
  ): Pointer<Members>;
  /** The text at an address: `length` characters, or those before the NUL. It is `null` for `NULL`. */
  text(pointer: unknown, length?: number | bigint): string | null;

  /** `errno` of the library's C runtime, as its latest call left it. In a fake or a callback, `value` sets it for C. */
  errno(value?: number): number;
  /** Windows' last error, as the latest call left it. Elsewhere the same as `errno`. */
  lastError(value?: number): number;

  /** A stream from which the library reads `contents`. */
  openInput(contents: string | Uint8Array): NativeStream;
  /** A stream for the library to write into. */
  openOutput(): NativeOutputStream;

  /** Releases the library and returns what its teardown printed. Any later use throws. */
  close(): Output;
}
