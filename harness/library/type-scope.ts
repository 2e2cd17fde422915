import { STANDARD_TYPES, userKoffi } from '../../native';
import { isRecord, show } from '../base/options/rules';
import { sizeOf, type CType, type Declaration } from '../c/parser/c-type';
import { readOffset } from '../c/parser/constants';
import { parse } from '../c/parser/parser';
import { Scope } from '../c/parser/scope';
import { DeclarationError, isWord, orRefusal } from '../c/parser/tokens';
import { hasFillers } from '../values/forms/shape';
import { shorten } from '../base/text/excerpt';
import type { Backend, TypeFunction } from './backend';
import { describeType, KoffiTypes, namedType } from './koffi-types';
import { nativeType, newSuffix } from '../values/forms/native-type';

const CANNOT_DECLARE = 'Cannot declare the type';

/** Runs `read`, and makes of its refusal an error that begins with `failure`. */
export function explaining<Result>(failure: string, text: unknown, read: () => Result): Result {
  const result = orRefusal(read);
  if (!(result instanceof DeclarationError)) return result;
  const subject = typeof text === 'string' ? `'${shorten(text.trim())}'` : show(text);
  throw new TypeError(`${failure} ${subject}: ${result.message}.`, { cause: result });
}

/** The types of one library: its own names first, then koffi's, then the standard ones. */
export class TypeScope {
  readonly scope: Scope = new Scope({
    type: (name) => this.#outerType(name),
    tag: (name) => this.#outerTag(name),
  });
  readonly koffi: KoffiTypes;
  readonly #suffix = newSuffix();
  /** The names that the type functions have given, which serve as tags too. */
  readonly #named = new Map<string, CType>();
  /** `decode` and variadic calls name the same types over and over. */
  readonly #known = new Map<string, Declaration>();

  constructor(private readonly backend: Backend) {
    this.koffi = new KoffiTypes(backend);
  }

  absorb(declared: Scope): void {
    this.scope.absorb(declared);
    this.#known.clear();
  }

  /** A type, or a declaration that may have a name. */
  read(text: string): Declaration {
    const known = this.#known.get(text);
    if (known) return known;
    // A struct that the text mentions or defines is not thereby declared.
    const declaration = parse(text, new Scope(this.scope), (parser) => parser.declaration());
    if (isSettled(declaration.type)) this.#known.set(text, declaration);
    return declaration;
  }

  type(text: string): CType {
    const { type, name } = this.read(text);
    if (name !== undefined) throw new DeclarationError(`The word '${name}' is not known`);
    return type;
  }

  /** Takes the arguments of koffi's function of that name. */
  declare(method: TypeFunction, args: unknown[]): unknown {
    const [first, ...rest] = args;
    const isNamed =
      method === 'opaque' ||
      (!['array', 'out', 'inout'].includes(method) && rest.length > 0 && typeof rest[0] !== 'number');
    const read = (text: string) => {
      const type = method === 'alias' ? this.read(text).type : this.type(text);
      const isAddressOnly =
        method === 'pointer' && type.kind === 'record' && (!type.record.layout || hasFillers(type));
      return isAddressOnly ? this.type('void') : type;
    };
    // What follows the types is a hint, or the name of a member that holds a length.
    const typeCount = method === 'enumeration' ? 2 : 1;
    const convert = (list: unknown[]) =>
      list.map((arg, index) => (index < typeCount ? this.#form(arg, read) : arg));
    if (method === 'enumeration' && isRecord(first)) return this.backend.declare(method, convert(args));
    if (!isNamed || args.length === 0) return this.backend.declare(method, convert(args));
    if (typeof first !== 'string') {
      const made = this.backend.declare(method, [first, ...convert(rest)]);
      // An opaque type has been given its members.
      const { name } = nativeType(userKoffi(), made);
      if (name.endsWith(this.#suffix)) this.#name(name.slice(0, -this.#suffix.length), namedType(name));
      return made;
    }
    const [target] = rest;
    const meaning =
      method === 'alias' && typeof target === 'string'
        ? explaining(CANNOT_DECLARE, target, () => read(target))
        : undefined;
    // A struct may point to itself; an alias or a pointer may hide the name that it is made from.
    const types = ['struct', 'pack', 'union'].includes(method) ? this.#members(first, rest) : convert(rest);
    return this.declareNamed(first, (name) => this.backend.declare(method, [name, ...types]), meaning);
  }

  /** The name counts only if `declare` succeeds. */
  declareNamed(name: string, declare: (name: string) => unknown, meaning?: CType): unknown {
    const made = declare(name + this.#suffix);
    this.#name(name, meaning ?? namedType(name + this.#suffix));
    return made;
  }

  sizeof(given: unknown): number {
    return explaining('Cannot tell the size of', given, () => sizeOf(this.#whole(given)));
  }

  offsetof(given: unknown, member: unknown): number {
    if (typeof member !== 'string')
      throw new TypeError(`lib.offsetof takes the name of a member, not ${show(member)}.`);
    return explaining('Cannot tell an offset in', given, () =>
      parse(member, this.scope, (parser) => readOffset(parser, this.#whole(given))),
    );
  }

  #whole(given: unknown): CType {
    const type = typeof given === 'string' ? this.type(given) : undefined;
    if (type && (type.kind !== 'plain' || type.family !== 'other')) return type;
    return describeType(nativeType(userKoffi(), type?.name ?? given));
  }

  #members(name: string, lists: unknown[]): unknown[] {
    const within = new Scope(this.scope);
    const itself: CType = {
      kind: 'plain',
      name: name + this.#suffix,
      size: 0,
      alignment: 0,
      family: 'other',
    };
    within.types.set(name, itself);
    within.tags.set(name, itself);
    return lists.map((list) =>
      this.#form(list, (text) => parse(text, within, (parser) => parser.typeName())),
    );
  }

  #form(given: unknown, read: (text: string) => CType, isMember = false): unknown {
    if (typeof given === 'string')
      return explaining(CANNOT_DECLARE, given, () => this.koffi[isMember ? 'value' : 'element'](read(given)));
    if (Array.isArray(given)) return given.map((item) => this.#form(item, read, isMember));
    if (!isMemberList(given)) return given;
    return Object.fromEntries(
      Object.entries(given).map(([name, type]) => [name, this.#form(type, read, true)]),
    );
  }

  #name(name: string, type: CType): void {
    this.#known.clear();
    this.scope.types.delete(name);
    this.scope.tags.delete(name);
    this.#named.set(name, type);
  }

  #outerType(name: string): CType | undefined {
    const own =
      this.#named.get(name) ??
      (name.endsWith(this.#suffix) ? this.#named.get(name.slice(0, -this.#suffix.length)) : undefined);
    if (own || !isWord(name)) return own;
    if (this.backend.isKoffiType(name)) return namedType(name);
    const meaning = STANDARD_TYPES.get(name);
    return meaning === undefined ? undefined : this.type(meaning);
  }

  /** `struct string` is not koffi's `string`. */
  #outerTag(name: string): CType | undefined {
    const isUsers = !Object.hasOwn(userKoffi().types, name) && this.backend.isKoffiType(name);
    return this.#named.get(name) ?? (isUsers ? namedType(name) : undefined);
  }
}

/** A name that is not known may yet be declared with koffi itself. */
function isSettled(type: CType): boolean {
  return type.kind === 'pointer'
    ? isSettled(type.to)
    : type.kind === 'plain' || (type.kind === 'record' && Boolean(type.record.layout));
}

/** An object literal, from any realm. koffi's own objects are instances, or have no prototype. */
function isMemberList(value: unknown): value is Record<string, unknown> {
  if (!isRecord(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null ? Object.keys(value).length > 0 : Object.getPrototypeOf(prototype) === null;
}
