import { addressOf } from '../bind';
import { assemble, type Step } from '../routines/steps';
import { kernel32, systemError } from './kernel32';
import { memory } from './memory';

export const system = (name: string): number => addressOf(kernel32, name);

/** The address of a function that any thread may call. It lasts as long as the process. */
export function routine(...steps: Step[]): number {
  const address = memory.makeExecutable(assemble(...steps));
  if (!address) throw systemError('make code in this process');
  return address;
}
