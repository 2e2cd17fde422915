// What the files that `jest-native-console types` writes are made of. They import it as `C`.

declare const brand: unique symbol;

declare global {
  /** Each file that `jest-native-console types` writes adds its header here. */
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface JestNativeConsoleHeaders {}

  interface BigIntConstructor {
    /** For a Pointer, its address. */
    // The others are here because TypeScript goes by one signature where `BigInt` is passed as a function.
    (value: AnyPointer | bigint | boolean | number | string): bigint;
  }
}

type Entry = JestNativeConsoleHeaders[keyof JestNativeConsoleHeaders];

export type DescribedHeader<Each = Entry> = Each extends { header: infer Header } ? Header : never;

/** If several files describe one header, only what they all allow compiles. */
export type NamesOf<Header, HasPointers, Each = Entry> = Each extends {
  header: infer Known;
  plain: infer Plain;
  pointers: infer WithPointers;
}
  ? Header extends Known
    ? HasPointers extends true
      ? WithPointers
      : Plain
    : never
  : never;

/** The names of a header. */
export interface Described {
  readonly [brand]: 'names';
}

/** What `lib.as` returns. */
export interface Cast {
  readonly [brand]: 'cast';
}

export interface AnyPointer {
  readonly [Symbol.toStringTag]: 'Pointer';
}

/** A Pointer to the struct of that name, or one whose type TypeScript does not know. */
export interface PointerTo<Name> extends AnyPointer {
  readonly [brand]?: Name;
}

/** A Pointer to values that are read as one type, and may be written as another. */
export interface Elements<Read, Written = Read> extends AnyPointer, Iterable<Read> {
  [index: number]: Read;
  get 0(): Read;
  set 0(value: Read | Written);
}

/** An object with the members of a struct. It is no string, array or Pointer, whatever those have in common with it. */
export interface Members {
  readonly [Symbol.iterator]?: never;
  readonly [Symbol.toStringTag]?: never;
}

/** A function of a library, which stands for its address. */
export interface LibraryFunction {
  async(...args: never): unknown;
}

export type Numeric = number | bigint | boolean;
export type Bytes = ArrayBufferView | ArrayBufferLike;
/** What any pointer takes. */
export type Address = bigint | 0 | null | undefined | Cast | Bytes;

// What a pointer takes, by what it points to.
export type ToValues<Value> = readonly Value[] | PointerTo<never> | Address;
export type Text = string | ToValues<Numeric | string>;
export type ToStruct<Name, Input> = Input | readonly Input[] | PointerTo<Name> | Address;
export type ToFunction<Callback> = Callback | LibraryFunction | PointerTo<never> | Address;
export type ToAnything = string | number | LibraryFunction | AnyPointer | Exclude<Address, 0>;
