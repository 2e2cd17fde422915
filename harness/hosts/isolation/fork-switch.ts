import { show } from '../../base/options/rules';

const VARIABLE = 'JEST_NATIVE_CONSOLE_FORK';

/** Whether a helper may be a fork. The option overrides the variable. */
export function mayFork(option: boolean | undefined, variables: NodeJS.ProcessEnv): boolean {
  const value = variables[VARIABLE] || '1';
  if (value !== '0' && value !== '1')
    throw new TypeError(`The variable ${VARIABLE} is ${show(value)}, but must be 0 or 1.`);
  return option ?? value === '1';
}
