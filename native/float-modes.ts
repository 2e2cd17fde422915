/** The calling thread's rounding, traps and handling of denormal numbers, as one number. */
export interface FloatControl {
  read(): number;
  write(mode: number): void;
}

/** The mode that a library has set holds in its calls, and only there. JavaScript dies of traps. */
export class FloatMode {
  readonly #usual: number;
  #own: number | undefined;
  #entered = 0;

  /** Until the library sets a mode, it has that of `shared`. */
  constructor(
    private readonly control: FloatControl,
    private readonly shared?: FloatMode,
  ) {
    this.#usual = control.read();
  }

  enter(): void {
    this.#entered = this.#own ?? (this.shared && this.shared.#own) ?? this.#usual;
    if (this.#entered !== this.#usual) this.control.write(this.#entered);
  }

  leave(): void {
    const mode = this.control.read();
    if (mode !== this.#entered) this.#own = mode;
    if (mode !== this.#usual) this.control.write(this.#usual);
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
