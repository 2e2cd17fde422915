import { deserialize, serialize } from 'node:v8';
import { COMPILER_TYPES, DATA_MODEL, optional } from '../../native';
import { COMPILER_RULES } from '../c/compilers/compiler';
import { preprocess } from '../c/compilers/preprocess';
import type { IncludeOptions } from '../c/compilers/types';
import { explaining } from './type-scope';
import { checkOptions, isText, show } from '../base/options/rules';
import type { CType } from '../c/parser/c-type';
import { parse } from '../c/parser/parser';
import { Scope } from '../c/parser/scope';
import { DeclarationError } from '../c/parser/tokens';
import type { TestFile } from '../base/test-file/test-file';
import type { Manner } from './declarations';
import { POINTERS_RULE } from './memory-functions';
import { createNames, type Owner } from './names';
import { readDeclarations } from '../c/headers/read-declarations';

/** `lib.declare`. Nothing is declared unless all of the text can be read. */
export function declare(owner: Owner, text: unknown, options: unknown): object {
  checkOptions(options, POINTERS_RULE);
  if (!isText(text)) throw new TypeError(`lib.declare takes C declarations as a string, not ${show(text)}.`);
  const scope = new Scope(owner.declarations.types.scope);
  explaining('Cannot declare', text.trim().replace(/\r?\n[^]*/, ' …'), () =>
    readDeclarations(text.replace(/^\ufeff/, ''), scope),
  );
  return adopt(owner, scope, (options as Manner | undefined) ?? {});
}

export function include(owner: Owner, testFile: TestFile, header: unknown, given: unknown): object {
  const [options, pointers] = splitOptions(given);
  const scope = scopeOf('Cannot include', String(header), (digest) =>
    preprocess(testFile, header, options, digest),
  );
  return adopt(owner, scope, { pointers });
}

export function splitOptions(given: unknown): [IncludeOptions, pointers: boolean | undefined] {
  checkOptions(given, { ...COMPILER_RULES, ...POINTERS_RULE });
  const { pointers, ...options } = (given ?? {}) as IncludeOptions & { pointers?: boolean };
  return [options, pointers];
}

/** The scope is cached as it is, because reading the text again would take several times as long. */
export function scopeOf(
  failure: string,
  subject: string,
  preprocessed: (digest: (text: string) => Buffer) => Buffer,
): Scope {
  let fresh: Scope | undefined;
  const read = (text: string) => explaining(failure, subject, () => readHeader(text));
  const stored = preprocessed((text) => {
    const { types, tags, meanings, macros } = (fresh = read(text));
    // A long chain of structs that point to one another overflows the stack.
    return serialize([text, optional(() => serialize({ types, tags, meanings, macros }))]);
  });
  if (fresh) return fresh;
  const [text, bytes] = deserialize(stored) as [string, Buffer | undefined];
  const kept = bytes && optional(() => deserialize(bytes) as Partial<Scope>);
  return kept ? Object.assign(headerScope(), kept) : read(text);
}

export function readHeader(text: string, scope = headerScope()): Scope {
  readDeclarations(text, scope);
  assertForThisSystem(scope);
  return scope;
}

/** A header knows only what it declares, and what the compiler has built in. */
export function headerScope(): Scope {
  const builtIn = (name: string): CType | undefined => {
    const meaning = COMPILER_TYPES.get(name);
    return meaning === undefined
      ? undefined
      : parse(meaning, new Scope({ type: builtIn }, true), (parser) => parser.typeName());
  };
  return new Scope({ type: builtIn }, true);
}

export function adopt(owner: Owner, scope: Scope, manner: Manner): object {
  owner.declarations.types.absorb(scope);
  return createNames(scope, owner, manner);
}

function assertForThisSystem(scope: Scope): void {
  const sizes = {
    __SIZEOF_POINTER__: 8,
    __SIZEOF_LONG__: DATA_MODEL.longSize,
    __SIZEOF_WCHAR_T__: DATA_MODEL.wideCharSize,
  };
  const wrong =
    DATA_MODEL.targetMacros.find((names) => !names.some((name) => scope.macro(name)))?.[0] ??
    Object.entries(sizes).find(([name, size]) => Number(scope.macro(name) ?? size) !== size)?.[0];
  if (wrong) {
    throw new DeclarationError(
      `The compiler builds for another system than this one, as its ${wrong} shows. Name another with the option \`compiler\`, or change the flags`,
    );
  }
}
