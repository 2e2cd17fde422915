import { createHash } from 'node:crypto';
import { basename, isAbsolute, relative } from 'node:path';
import { DATA_MODEL } from '../../../native';
import { visible } from '../../base/text/visible';
import { decay, isConst, type CType, type FunctionType } from '../../c/parser/c-type';
import { DeclarationError, orRefusal } from '../../c/parser/tokens';
import { hasNoSize, isInternalMacro, resolve, toValue } from '../../library/names';
import { formOf } from '../../values/forms/c-forms';
import { assertSized, isVoid, type FunctionForm } from '../../values/forms/form';
import { assertPassable } from '../../values/forms/shape';
import type { TypesRequest } from './arguments';
import type { Headers } from './read-headers';
import { either, Spelling } from './spelling';
import { block, docComment, literal, property } from './syntax';

export const FIRST_LINE = '// Written by `jest-native-console types`. Do not edit it.';
const ABSOLUTE_PATH = /(?<=^|^-[BFIL]|^-i[a-z]+|^\/F?I|^@|[=,"])(?:[A-Za-z]:|\/[^/,"]+)[\\/][^,"]*/g;

export function declarationFile({ headers, flags }: TypesRequest, read: Headers): string {
  const { scope } = read;
  const spelling = new Spelling(read.commentAt);
  const declared = [...new Set([...scope.meanings.keys(), ...scope.macros.keys()])]
    .filter((name) => !isInternalMacro(scope, name))
    .sort();
  const describe = (names: string[]) =>
    names.flatMap((name) => {
      const lines = orRefusal(() => describeName(name, read, spelling));
      return lines instanceof DeclarationError ? [] : lines;
    });
  // The system's headers differ from machine to machine, and would fail the check. But a header may be only a list of them.
  const own = describe(declared.filter(read.isOwn));
  const names = block(
    'export interface Names<P = false> extends C.Described',
    own.length > 0 ? own : describe(declared),
  );
  const body = [
    [
      FIRST_LINE,
      visible(`// Header: ${headers.join(' ')}`),
      `// Platform: ${DATA_MODEL.name}`,
      visible(`// Flags: ${flags.map(withoutMachine).join(' ').replaceAll('\n', ' ').trim() || 'none'}`),
      '/* eslint-disable */',
      "import type { C, NativeFunction, NativeStream } from 'jest-native-console';",
    ].join('\n'),
    `/** What \`lib.include\` returns. With \`pointers\`, that is \`Names<true>\`. */\n${names}`,
    ...spelling.interfaces(),
  ].join('\n\n');
  const list = `readonly [${headers.map(literal).join(', ')}]`;
  const header = headers.length === 1 ? `${literal(headers[0] ?? '')} | ${list}` : list;
  // Two files for one header must not claim the same key.
  const key = literal(createHash('sha256').update(body).digest('hex').slice(0, 12));
  const entry = `${key}: { header: ${header}; plain: Names; pointers: Names<true> };`;
  return `${body}\n\n${block('declare global', block('interface JestNativeConsoleHeaders', [entry]).split('\n'))}\n`;
}

/** Throws for a name that no library could give a meaning. */
function describeName(name: string, { scope, commentOn }: Headers, spelling: Spelling): string[] {
  const meaning = resolve(scope, name);
  if (meaning.kind === 'constant') {
    const value = toValue(meaning.constant);
    return [...docComment(commentOn(name)), ...property(name, value === null ? 'null' : typeof value)];
  }
  const { type, symbol } = meaning;
  const lines =
    type.kind === 'function'
      ? property(name, spelling.function(callableForm(type), type.isVariadic))
      : describeVariable(name, type, spelling);
  return [...docComment(commentOn(name) ?? commentOn(symbol)), ...lines];
}

function callableForm(type: FunctionType): FunctionForm {
  if (type.problem) throw new DeclarationError(type.problem);
  for (const each of [type.result, ...type.parameters.map((parameter) => decay(parameter.type))]) {
    const form = formOf(each);
    if (form.kind === 'bytes') throw new DeclarationError(`koffi has no type '${form.name}'`);
    if (!isVoid(form)) assertSized(form);
    assertPassable(each);
  }
  return formOf(type) as FunctionForm;
}

function describeVariable(name: string, type: CType, spelling: Spelling): string[] {
  const form = formOf(type);
  const pointer = form.kind === 'array' ? form.of : type.kind === 'record' && form;
  if (hasNoSize(type) && pointer) {
    const isText = pointer.kind === 'scalar' && pointer.name === 'char';
    return property(name, either(isText ? 'string' : 'bigint', spelling.pointerTo(pointer)));
  }
  assertSized(form);
  const copy = spelling.read(form, 'P');
  const read = pointer ? either(`Readonly<${copy}>`, spelling.pointerTo(pointer)) : copy;
  return property(name, read, isConst(type) ? undefined : spelling.written(form, 'P'));
}

function withoutMachine(flag: string): string {
  return flag.replace(ABSOLUTE_PATH, (path) => {
    const inside = relative('.', path).replaceAll('\\', '/');
    return inside.startsWith('..') || isAbsolute(inside) ? `…/${basename(path)}` : inside || '.';
  });
}
