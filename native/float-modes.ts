/** The calling thread's rounding, traps and handling of denormal numbers, as one number. */
export interface FloatControl {
  read(): number;
  write(mode: number): void;
}

/** The mode that a library has set holds in its calls, and only there. JavaScript dies of traps. */
export class FloatMode {
  #own: number | undefined;
  /** That of the caller, which plain koffi or an addon may have changed since the last call. */
  #outer = 0;
  #entered = 0;

  /** Until the library sets a mode, it has that of `shared`, or else its caller's. */
  constructor(
    private readonly control: FloatControl,
    private readonly shared?: FloatMode,
  ) {}

  enter(): void {
    this.#outer = this.control.read();
    this.#entered = this.#own ?? this.#inherited();
    if (this.#entered !== this.#outer) this.control.write(this.#entered);
  }

  leave(): void {
    const mode = this.control.read();
    if (mode !== this.#entered) this.#own = mode === this.#inherited() ? undefined : mode;
    if (mode !== this.#outer) this.control.write(this.#outer);
  }

  #inherited(): number {
    return (this.shared && this.shared.#own) ?? this.#outer;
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
