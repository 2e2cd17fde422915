import { usleep } from './libc';

/** In milliseconds. A longer step means that this process was held up, and whoever it waits for may have been too. */
const LONGEST_STEP = 5;

/** Blocks until `condition` holds, for about `patience` milliseconds at most. Returns whether it does. */
export function pollUntil(condition: () => boolean, patience: number): boolean {
  for (let spent = 0, last = process.uptime() * 1000; !condition(); usleep(50)) {
    const now = process.uptime() * 1000;
    spent += Math.min(now - last, LONGEST_STEP);
    last = now;
    if (spent > patience) return false;
  }
  return true;
}
