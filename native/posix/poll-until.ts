import { now } from '../clock';
import { usleep } from './libc';

/** In milliseconds. A longer step means that this process was held up, and whoever it waits for may have been too. */
const LONGEST_STEP = 5;

/** Blocks until `condition` holds, for about `patience` milliseconds at most. Returns whether it does. */
export function pollUntil(condition: () => boolean, patience: number): boolean {
  for (let spent = 0, last = now(); !condition(); usleep(50)) {
    const time = now();
    spent += Math.min(time - last, LONGEST_STEP);
    last = time;
    if (spent > patience) return false;
  }
  return true;
}
