import { addressOf } from '../bind';
import * as steps from '../routines/steps';
import { globalScope } from './libc';
import { memory } from './memory';

export {
  ARGUMENTS,
  finish,
  finishWith,
  ifSame,
  RESULT,
  store,
  type Step,
  type Value,
} from '../routines/steps';

const find = (target: string | steps.Value) =>
  typeof target === 'string' ? addressOf(globalScope, target) : target;

/** `target` is an address, or a name in the global scope. */
export const call = (target: string | number, ...args: steps.Value[]) => steps.call(find(target), ...args);
export const jump = (target: string | steps.Value, ...args: steps.Value[]) =>
  steps.jump(find(target), ...args);
export const routine = (...all: steps.Step[]) => memory.makeExecutable(steps.assemble(...all));
