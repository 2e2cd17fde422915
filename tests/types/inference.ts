// Checked by the compiler in tests/end-to-end/manual.test.ts, and never run.
import { capture, loadLibrary, type NativeFunction } from 'jest-native-console';

type Same<One, Other> =
  (<T>() => T extends One ? 1 : 2) extends <T>() => T extends Other ? 1 : 2 ? true : false;
const is =
  <Wanted>() =>
  <Found>(found: Found, ...proof: Same<Found, Wanted> extends true ? [] : [never]) => [found, proof];

const lib = loadLibrary('x');
const greet = lib.func('int greet(const char *name)');
const add = lib.func('MY_API unsigned long\n  add(unsigned count, double x);');
const printf = lib.func('int printf(const char *format, ...)');
const none = lib.func('__declspec(dllexport) void none(void)');

is<number>()(greet('Ada'));
is<Promise<number>>()(greet.async('Ada'));
is<number | bigint>()(add(1, 2n));
is<undefined>()(none());
is<number>()(capture(() => printf('%d', 'int', 1)).value);
is<string | null>()(lib.func('const char *name(bool formal)')(true));
is<boolean>()(lib.func('bool is_open(thing *self)')(null));
is<unknown>()(lib.func('point flip(point value)')({ x: 1 }));
is<unknown>()(lib.func('char **split(char *argv[])')([]));
is<number>()(lib.func('int apply(int (*callback)(int, int), int value)')(() => 1, 2));
is<unknown>()(lib.func('int (*find(void))(int)')());
is<number>()(lib.func(1n, 'int (*)(int)')(1) as number);

// @ts-expect-error Too few.
greet();
// @ts-expect-error Too many.
greet('Ada', 'Grace');
// @ts-expect-error No string.
greet(42);
// @ts-expect-error No number.
add('1', 2);
// @ts-expect-error No string, in an async call.
greet.async(true);
// @ts-expect-error The format is missing.
printf();
// @ts-expect-error It takes nothing.
none(1);

// All that compiled with the first release, and worked.
declare const [anything, many, maybe, address, built]: [
  unknown,
  unknown[],
  number | undefined,
  number,
  string,
];
greet(anything);
greet(null);
greet(Buffer.from('Ada'));
greet(address);
greet(...many);
add(anything, maybe);
['Ada'].forEach(greet);
capture(none);
is<unknown>()(lib.func(built)(1, 2, 3));
is<unknown>()(lib.func(`int ${built}(int)`)(1) as unknown);
is<unknown>()(lib.func('add', 'int', ['int', 'int'])(1, 2));
is<string>()(lib.func<(count: number) => string>('int greet(const char *name)')(1));
export const untyped: NativeFunction[] = [greet, add, printf, none];
export const cast = greet as (name: string) => number;
export const handle = lib.func('void *create(void)')() as { brand: 'handle' };
for (const each of [none, lib.func('int other()')]) each();

// Where a prototype is hard to follow, no right call is rejected.
lib.func('int f(_In_reads_(count) const char *text, int count)')('text', 4);
lib.func('int f(int transform(int), int value)')(() => 1, 2);
lib.func('int f(char CK_PTR text, struct str other)')('text', { length: 1 });
lib.func('int f(bool isOn)')(1);
is<unknown>()(lib.func('unsigned PY_LONG_LONG f(void)')());
is<unknown>()(lib.func('struct str f(void)')());
is<unknown>()(lib.func('CJSON_PUBLIC(char *) f(int)')(1));
is<unknown>()(lib.func('int (CALLBACK *find(void))(int)')());
is<number>()(lib.func('ZEXTERN int ZEXPORT f(int __mode)')(1));

const names = lib.include('zlib.h', { flags: ['-DZ_CONST'] });
is<unknown>()(names.deflate(null, names.Z_FINISH | names.Z_BLOCK));
const typed = lib.declare<{ twice(value: number): number; verbose: boolean }>('…');
typed.verbose = true;
is<Promise<number>>()(typed.twice.async(lib.sizeof('int')));
// @ts-expect-error No number.
typed.twice('1');
