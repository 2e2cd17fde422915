// `lib.cpp`: a JavaScript function for each entry.
import { checkOptions, isRecord, isText, oneOf, show } from '../../base/options/rules';
import type { TestFile } from '../../base/test-file/test-file';
import { COMPILER_RULES } from '../../c/compilers/compiler';
import type { FunctionType } from '../../c/parser/c-type';
import { BadValue, subjectOf } from '../../values/codec/argument-errors';
import type { Backend, BoundFunction } from '../backend';
import type { Location } from '../locate';
import type { Owner } from '../names';
import { buildEntries, type Entries } from './build';
import { countError, exceptionError, refusalError } from './errors';
import { instanceOf, Objects, type Destroy, type Instance } from './objects';
import { classOf, isObjectType, Reply, Request } from './wire';
import type { CppType, Destination, ObjectType } from './wire';

const RULES = { ...COMPILER_RULES, language: oneOf('c++') };
/** As in the header's `Service` and `Status`. */
const [DESCRIBE, DESTROY] = [-1, -2];
const [THREW, REFUSED] = [1n, 2n];
/** A longer reply takes a second call. */
const ROOM = 1024;

type Call = (...args: unknown[]) => unknown;

const objectsOf = new WeakMap<Backend, Objects>();

/** `inspect` finds and examines the library that is built. */
export function cppFunctions(
  owner: Owner,
  testFile: TestFile,
  backend: Backend,
  [source, functions, options]: unknown[],
  inspect: (path: string) => Location,
): object {
  if (!isText(source)) throw new TypeError(`lib.cpp takes C++ source code as a string, not ${show(source)}.`);
  if (/^[^\s#;{]+\.(?:h\w*|cc|cpp|cxx)$/.test(source))
    throw new TypeError(`lib.cpp takes source code, not a path. Write '#include "${source}"'.`);
  const entries = entriesOf(functions);
  checkOptions(options, RULES);
  const path = buildEntries(testFile, backend.path, source, entries, options ?? {});
  const glue = new Glue(owner, backend, backend.attach(inspect(path)));
  const descriptions = glue.describe();
  return Object.fromEntries(
    entries.map(([name], number) => {
      const types = JSON.parse(descriptions.text() ?? '') as [CppType, ...CppType[]];
      return [name, owner.member(glue.bind(name, number, types))];
    }),
  );
}

function entriesOf(functions: unknown): Entries {
  if (!isRecord(functions))
    throw new TypeError(
      `After the source, lib.cpp takes an object of entries, such as { add: '&Cart::add' }, not ${show(functions)}.`,
    );
  return Object.entries(functions).map(([name, expression]) => {
    if (isText(expression) && expression.trim()) return [name, expression];
    throw new TypeError(
      `The entry \`${name}\` must be a string with a C++ function, method or lambda, not ${show(expression)}.`,
    );
  });
}

/** What one `lib.cpp` has built, in the library's process. */
class Glue {
  readonly #destination: Destination;
  #fetch: BoundFunction | undefined;
  #destructor: Call | undefined;

  constructor(
    private readonly owner: Owner,
    backend: Backend,
    private readonly attached: number,
  ) {
    const { space } = owner.declarations;
    const objects = objectsOf.get(backend) ?? new Objects(space);
    if (!objectsOf.has(backend)) backend.beforeEnd.push(() => objects.destroyAll());
    objectsOf.set(backend, objects);
    this.#destination = { space, objects, standardFile: (descriptor) => backend.standardFile(descriptor) };
  }

  describe(): Reply {
    const reply = this.#send(this.#unwatched('lib.cpp'), DESCRIBE, new Request(this.#destination));
    if (reply.word() === THREW) throw exceptionError('lib.cpp', reply);
    return reply;
  }

  bind(name: string, number: number, [result, ...parameters]: [CppType, ...CppType[]]) {
    const { space, objects } = this.#destination;
    let call: Call | undefined;
    return (args: unknown[]): unknown => {
      if (args.length !== parameters.length) throw countError(name, parameters.length, args);
      const request = this.#request(name, parameters, args);
      const moved = movedOf(name, parameters, args);
      const life = space.life();
      const reply = this.#send(
        (call ??= this.owner.toFunction(this.#declareCall(name)) as Call),
        number,
        request,
      );
      const status = reply.word();
      if (status === REFUSED) {
        const index = Number(reply.word());
        const [type, given] = [parameters[index] as ObjectType, instanceOf(args[index]) as Instance];
        throw refusalError({ functionName: name, index }, type, given, reply.word());
      }
      for (const instance of moved) objects.giveUp(instance);
      if (status === THREW) throw exceptionError(name, reply);
      if (!isObjectType(result)) return reply.copy(result);
      const made = { ...reply.object(), className: classOf(result), isConst: result.isConst };
      const given = args.flatMap((value) => instanceOf(value) ?? []);
      return made.address ? objects.create({ ...made, life, destroy: this.#destroy }, given) : null;
    };
  }

  readonly #destroy: Destroy = (holders) => {
    const request = new Request(this.#destination);
    for (const word of [holders.length, ...holders]) request.word(word);
    this.#send((this.#destructor ??= this.#unwatched('lib.free')), DESTROY, request);
  };

  #request(name: string, parameters: CppType[], args: unknown[]): Request {
    const request = new Request(this.#destination);
    parameters.forEach((type, index) => {
      try {
        request.add(args[index], type);
      } catch (error) {
        throw error instanceof BadValue ? error.explain(subjectOf({ functionName: name, index })) : error;
      }
    });
    return request;
  }

  #send(call: Call, number: number, request: Request): Reply {
    const first = Buffer.alloc(ROOM);
    const size = call(number, request.bytes, first, ROOM) as number;
    if (size <= ROOM) return new Reply(first);
    const whole = Buffer.alloc(size);
    (this.#fetch ??= this.#declare('lib.cpp', 'fetch', 'void fetch(void *)')).call([whole]);
    return new Reply(whole);
  }

  /** This one also works while the library is being closed. */
  #unwatched(name: string): Call {
    const declared = this.#declareCall(name);
    return (...args) => declared.call(args);
  }

  /** It is declared once for each name, which a crash then shows. */
  #declareCall(name: string) {
    return this.#declare(name, 'call', 'size_t call(int, const void *, void *, size_t)');
  }

  #declare(name: string, symbol: string, text: string) {
    const { declarations } = this.owner;
    const prototype = declarations.types.read(text).type as FunctionType;
    return declarations.bind(prototype, name, `jest_native_console_${symbol}`, { source: this.attached });
  }
}

/** The objects that the call takes in a `unique_ptr`. */
function movedOf(name: string, parameters: CppType[], args: unknown[]): Instance[] {
  const moved = parameters.flatMap((type, index) =>
    isObjectType(type) && type.passing === 'ownership' ? (instanceOf(args[index]) ?? []) : [],
  );
  if (new Set(moved).size < moved.length)
    throw new TypeError(`${name} cannot take one object in two unique_ptrs. Pass two objects.`);
  return moved;
}
