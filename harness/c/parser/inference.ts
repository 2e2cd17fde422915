// What TypeScript can tell from a prototype that is written as a literal. Whatever it cannot follow is `unknown`.

type Spaced<Text extends string, Each extends string> = Text extends `${infer Start}${Each}${infer End}`
  ? Spaced<`${Start} ${End}`, Each>
  : Text;
type Split<
  Text extends string,
  Mark extends string,
  Parts extends string[] = [],
> = Text extends `${infer Part}${Mark}${infer Rest}`
  ? Split<Rest, Mark, Part extends '' ? Parts : [...Parts, Part]>
  : Text extends ''
    ? Parts
    : [...Parts, Text];
type Words<Text extends string> = Split<Spaced<Spaced<Spaced<Text, '\n'>, '\r'>, '\t'>, ' '>;
/** The last of several words may be a name. */
type TypeWords<Text extends string> =
  Words<Text> extends [infer First, ...infer Middle, string] ? First | Middle[number] : Words<Text>[number];
type Has<Found, Wanted> = [Extract<Found, Wanted>] extends [never] ? false : true;

type Narrow =
  'int' | 'short' | 'char' | 'float' | 'double' | 'unsigned' | 'signed' | `${'' | 'u'}int${8 | 16 | 32}_t`;
type Wide = 'long' | 'size_t' | 'ssize_t' | '__int64' | `${'' | 'u'}int${64 | 'ptr'}_t`;

type TypeWord = Narrow | Wide | 'bool' | '_Bool' | 'str' | 'void';
type Harmless =
  | `${'const' | 'volatile' | 'register' | 'CONST' | 'FAR'}`
  | `__${string}`
  | `${string}${'API' | 'EXPORT' | 'CALL' | 'DECL'}${string}`;

/** Whether a word is a tag, or follows the type and may be a macro that changes it. */
type IsDoubtful<List, IsAfterType = false> = List extends [infer First, ...infer Rest]
  ? First extends 'struct' | 'union' | 'enum' | 'class'
    ? true
    : First extends TypeWord
      ? IsDoubtful<Rest, true>
      : [IsAfterType, Rest] extends [false, unknown] | [true, []]
        ? IsDoubtful<Rest, IsAfterType>
        : First extends Harmless
          ? IsDoubtful<Rest, true>
          : true
  : false;

type Kind<Text extends string> = Text extends `${infer Pointee}*${infer Rest}`
  ? Rest extends `${string}${'*' | '['}${string}`
    ? 'other'
    : [Has<Words<Pointee>[number], 'char'>, Has<Words<Pointee>[number], 'signed' | 'unsigned'>] extends [
          true,
          false,
        ]
      ? 'text'
      : 'other'
  : Text extends `${string}${'[' | '&'}${string}`
    ? 'other'
    : IsDoubtful<Words<Text>> extends true
      ? 'other'
      : KindOfWords<TypeWords<Text>>;

type KindOfWords<Found> =
  Has<Found, Wide> extends true
    ? 'wide'
    : Has<Found, 'char'> extends true
      ? 'character'
      : Has<Found, Narrow> extends true
        ? 'narrow'
        : Has<Found, 'bool' | '_Bool'> extends true
          ? 'boolean'
          : Has<Found, 'str'> extends true
            ? 'text'
            : Has<Found, 'void'> extends true
              ? 'void'
              : 'other';

interface Results {
  narrow: number;
  character: number;
  /** A bigint only where a number cannot hold it. */
  wide: number | bigint;
  boolean: boolean;
  text: string | null;
  void: undefined;
  other: unknown;
}

interface Arguments {
  narrow: number | bigint;
  character: number | bigint | string;
  wide: number | bigint;
  /** A header may have its own `bool`, which is an integer. */
  boolean: boolean | number;
  /** Memory and addresses serve too. */
  text: string | null | undefined | object | bigint | 0;
  void: unknown;
  other: unknown;
}

type EachArgument<Parameters extends string[], Done extends unknown[] = []> = Parameters extends [
  infer First extends string,
  ...infer Rest extends string[],
]
  ? First extends `${string}...${string}`
    ? [...Done, ...unknown[]]
    : EachArgument<
        Rest,
        Words<First> extends [] | ['void' | 'VOID'] ? Done : [...Done, Arguments[Kind<First>]]
      >
  : Done;

/** Comments, attributes and function pointers bring brackets and commas that this does not follow. */
type Parts<Prototype extends string> = Prototype extends `${string}/${string}`
  ? undefined
  : Prototype extends `${infer Start}__declspec(${string})${infer End}`
    ? Parts<`${Start} ${End}`>
    : Prototype extends `${infer Head}(${infer List})${infer Tail}`
      ? List extends `${string}(${string}`
        ? Words<List>[0] extends `*${string}`
          ? undefined
          : Words<Head> extends [...string[], TypeWord | `${string}*`] | [string]
            ? undefined
            : [Head, '...']
        : Tail extends `${string}(${string}`
          ? undefined
          : [Head, List]
      : undefined;

export type ResultOf<Prototype extends string> =
  Parts<Prototype> extends [infer Head extends string, string] ? Results[Kind<Head>] : unknown;
export type ArgumentsOf<Prototype extends string> =
  Parts<Prototype> extends [string, infer List extends string] ? EachArgument<Split<List, ','>> : unknown[];

/** An argument passes if it may be right: `unknown` does, and so does a union with one fitting member. */
type MayBe<Given, Wanted> = unknown extends Given
  ? true
  : Given extends Wanted
    ? true
    : Wanted extends Given
      ? true
      : never;

/** `unknown` if these arguments may be right, and otherwise `never`. */
export type Fitting<
  Given extends readonly unknown[],
  Wanted extends unknown[],
> = number extends Given['length']
  ? unknown
  : Given extends readonly [infer First, ...infer Rest]
    ? Wanted extends [infer Next, ...infer Others]
      ? [MayBe<First, Next>] extends [never]
        ? never
        : Fitting<Rest, Others>
      : Wanted extends []
        ? never
        : unknown
    : Wanted extends [unknown, ...unknown[]]
      ? never
      : unknown;
