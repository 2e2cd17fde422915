import { now } from '../../../native';

/** In milliseconds. A helper is looked at far more often than this, unless the test process is busy or held up. */
const LONGEST_STEP = 100;

/** The time of a call, without the long stretches in which the helper may have waited for the test process. */
export class CallTimer {
  #spent = 0;
  #lastLook = now();

  constructor(private readonly timeout: number) {}

  hasRunOut(): boolean {
    const time = now();
    this.#spent += Math.min(time - this.#lastLook, LONGEST_STEP, this.timeout / 4);
    this.#lastLook = time;
    return this.#spent > this.timeout;
  }
}
