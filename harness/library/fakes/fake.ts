import { platform } from '../../../native';
import { checkOptions, isText, show } from '../../base/options/rules';
import { findOwner, type TestFile } from '../../base/test-file/test-file';
import type { FunctionType } from '../../c/parser/c-type';
import { DeclarationError, isWord } from '../../c/parser/tokens';
import { formOf } from '../../values/forms/c-forms';
import type { FunctionForm } from '../../values/forms/form';
import type { Callback } from '../../values/memory/callbacks';
import type { Backend } from '../backend';
import { ADDRESS, type Declarations } from '../declarations';
import { POINTERS_RULE } from '../memory-functions';
import { resolve, type Owner } from '../names';
import { explaining } from '../type-scope';
import type { PointerOptions } from '../types';
import { assertFakeable } from './refusals';
import { StandIn } from './stand-in';

/** `lib.fake`. */
export function fake(owner: Owner, testFile: TestFile, backend: Backend, args: unknown[]): object {
  const [subject, implementation, options] = args;
  if (!isText(subject))
    throw new TypeError(`lib.fake takes the name or the prototype of a function, not ${show(subject)}.`);
  if (typeof implementation !== 'function')
    throw new TypeError(`lib.fake takes a function after the name, not ${show(implementation)}.`);
  checkOptions(options, POINTERS_RULE);
  if (platform().loader.format === 'Mach-O')
    throw new Error('lib.fake works on Linux and Windows, and not on macOS.');

  const attempt = findOwner(testFile);
  const { declarations } = owner;
  const { space } = declarations;
  const pointers = (options as PointerOptions | undefined)?.pointers === true;
  const [standIn, end] = explaining('Cannot fake', subject, () => {
    const { symbol, type } = readFunction(declarations, subject.trim());
    assertFakeable(symbol, type);
    const form = formOf(type) as FunctionForm;
    const callbackType = space.callbackType(form, true);
    const result = form.result.kind === 'pointer' && !pointers ? ADDRESS : type.result;
    const real = declarations.bind({ ...type, result }, symbol, symbol, { pointers, source: 'imports' });
    const made = new StandIn(space, form, real, implementation as Callback, pointers);
    return [made, backend.fake(symbol, made.call, callbackType)] as const;
  });

  const cleanup = {
    owner: attempt,
    outlivesTest: true,
    dispose(): string | undefined {
      const at = backend.beforeEnd.indexOf(endWithLibrary);
      if (at >= 0) backend.beforeEnd.splice(at, 1);
      testFile.cleanups.delete(cleanup);
      return isOver ? undefined : ((isOver = true), end());
    },
  };
  let isOver = false;
  // An exception would leave the library half closed, so the test is told as it ends.
  function endWithLibrary(): void {
    const complaint = cleanup.dispose();
    if (complaint) testFile.cleanups.add({ owner: testFile.attempt(), dispose: () => complaint });
  }
  testFile.cleanups.add(cleanup);
  backend.beforeEnd.push(endWithLibrary);
  function restore(): void {
    const complaint = cleanup.dispose();
    if (complaint) throw testFile.adopt(new Error(complaint), restore);
  }
  return Object.freeze({ original: owner.toFunction(standIn.original), restore, [Symbol.dispose]: restore });
}

function readFunction(declarations: Declarations, text: string): { symbol: string; type: FunctionType } {
  if (!isWord(text) || /\W/.test(text)) {
    const { name, symbol = name, type, isPointer } = declarations.prototype(text);
    if (symbol === undefined || isPointer) throw new DeclarationError('It names no function');
    return { symbol, type };
  }
  const { scope } = declarations.types;
  const declared = scope.meaning(text);
  if (!declared && scope.macro(text) === undefined)
    throw new DeclarationError('It is not declared. Give its prototype, or include its header first');
  // Such as MinGW's `time`, which calls `_time64`.
  if (declared?.kind === 'refused' && declared.staticType?.kind === 'function')
    return { symbol: text, type: declared.staticType };
  const meaning = resolve(scope, text);
  if (meaning.kind !== 'symbol' || meaning.type.kind !== 'function')
    throw new DeclarationError('It is not a function');
  return { symbol: meaning.symbol, type: meaning.type };
}
