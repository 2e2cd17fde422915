import { isRecord } from '../options/rules';
import type { Operation, TypeFunction } from './backend';

const SUFFIX = /__library\d+/g;
const QUALIFIERS = String.raw`(?:(?:const|_In_|_Out_|_Inout_)\s+)*`;
/** The first word of a type: at the start, or where a parameter starts. */
const TYPE_NAME = new RegExp(String.raw`((?:^|[(,])\s*${QUALIFIERS})(\w+)`, 'g');

let nextScope = 0;

/**
 * koffi has one set of type names, and refuses a name twice. Each library's names get a suffix of
 * their own, here, wherever they appear in the arguments for koffi.
 */
export class TypeScope {
  readonly #names = new Set<string>();
  readonly #suffix = `__library${nextScope++}`;

  has(name: string): boolean {
    return this.#names.has(name);
  }

  /** Runs `declare` with the rewritten arguments. A new name counts only if that succeeds. */
  declaring(method: TypeFunction, args: unknown[], declare: (args: unknown[]) => unknown): unknown {
    const known = new Set(this.#names);
    try {
      return declare(this.#forDeclaration(method, args));
    } catch (error) {
      for (const name of this.#names) if (!known.has(name)) this.#names.delete(name);
      throw error;
    }
  }

  forFunction(args: unknown[]): unknown[] {
    return args.map((arg, index) => (index >= args.length - 2 ? this.#type(arg) : arg));
  }

  forOperation(operation: Operation, args: unknown[]): unknown[] {
    if (operation === 'symbol') return args;
    const position = operation === 'alloc' ? 0 : typeof args[1] === 'number' ? 2 : 1;
    return args.map((arg, index) => (index === position ? this.#type(arg) : arg));
  }

  #forDeclaration(method: TypeFunction, args: unknown[]): unknown[] {
    const [first, ...rest] = args;
    if (method === 'proto') {
      return this.forFunction(args).map((arg, index) =>
        index === args.length - 3 ? this.#define(arg) : arg,
      );
    }
    const isNamed =
      method === 'opaque' ||
      (!['array', 'out', 'inout'].includes(method) && rest.length > 0 && typeof rest[0] !== 'number');
    if (!isNamed) return args.map((arg, index) => (index === 0 ? this.#type(arg) : arg));
    // A struct may point to itself; an alias or a pointer may hide the name that it is made from.
    const types = method === 'alias' || method === 'pointer' ? rest.map((arg) => this.#type(arg)) : undefined;
    return args.length === 0 ? [] : [this.#define(first), ...(types ?? rest.map((arg) => this.#type(arg)))];
  }

  #define(name: unknown): unknown {
    if (typeof name !== 'string') return name;
    this.#names.add(name);
    return name + this.#suffix;
  }

  #type(spec: unknown): unknown {
    if (typeof spec === 'string') return this.#text(spec);
    if (Array.isArray(spec)) return spec.map((item) => this.#type(item));
    if (!isMemberList(spec)) return spec;
    return Object.fromEntries(Object.entries(spec).map(([name, type]) => [name, this.#type(type)]));
  }

  #text(text: string): string {
    if (this.#names.size === 0) return text;
    return text.replace(TYPE_NAME, (whole, _before, name: string) =>
      this.#names.has(name) ? whole + this.#suffix : whole,
    );
  }
}

export function withoutSuffixes(message: string): string {
  return message.replace(SUFFIX, '');
}

/** An object literal, from any realm. koffi's own objects are instances, or have no prototype. */
function isMemberList(value: unknown): value is Record<string, unknown> {
  if (!isRecord(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null ? Object.keys(value).length > 0 : Object.getPrototypeOf(prototype) === null;
}
