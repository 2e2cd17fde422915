/** In milliseconds. A helper is looked at far more often than this, unless the test process is busy or held up. */
const LONGEST_STEP = 100;

/** The time of a call, without the long stretches in which the helper may have waited for the test process. */
export class CallTimer {
  #spent = 0;
  #lastLook = process.uptime() * 1000;

  constructor(private readonly timeout: number) {}

  hasRunOut(): boolean {
    const now = process.uptime() * 1000;
    this.#spent += Math.min(now - this.#lastLook, LONGEST_STEP, this.timeout / 4);
    this.#lastLook = now;
    return this.#spent > this.timeout;
  }
}
