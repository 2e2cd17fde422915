import { callForeign } from '../../base/test-file/entry-points';
import { isVoid, type FunctionForm } from '../forms/form';
import type { Callback } from '../memory/callbacks';
import { BadValue } from './argument-errors';
import { Packer } from './packer';
import { Reader } from './reader';
import { toScalar } from './scalars';
import type { Space } from './space';

/** The function that the library's process calls for one of the test's. `subject` says which that is. */
export function wrapCallback(
  space: Space,
  callback: Callback,
  { result, parameters }: FunctionForm,
  pointers: boolean,
  subject: string,
): Callback {
  const life = space.life();
  return (...raw) => {
    const reader = new Reader(space, life, pointers);
    const args = parameters.map(({ form }, index) => reader.passed(raw[index], form));
    const value = callForeign(() => callback(...args));
    if (isVoid(result)) return undefined;
    try {
      if (result.kind === 'scalar') return toScalar(value, result);
      const packer = new Packer(space, pointers);
      packer.add(value, { form: result, direction: 'Input' });
      return packer.parcel;
    } catch (error) {
      throw error instanceof BadValue ? error.explain(`The result of ${subject}`) : error;
    }
  };
}
