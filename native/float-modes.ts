/** The calling thread's rounding, traps and handling of denormal numbers, as one number. */
export interface FloatControl {
  read(): number;
  write(mode: number): void;
}

/** The mode that a library has set holds in its calls, and only there. JavaScript dies of traps. */
export class FloatMode {
  readonly #usual: number;
  #own: number;

  constructor(private readonly control: FloatControl) {
    this.#usual = this.#own = control.read();
  }

  enter(): void {
    if (this.#own !== this.#usual) this.control.write(this.#own);
  }

  leave(): void {
    this.#own = this.control.read();
    if (this.#own !== this.#usual) this.control.write(this.#usual);
  }

  around<Result>(action: () => Result): Result {
    this.enter();
    try {
      return action();
    } finally {
      this.leave();
    }
  }
}
