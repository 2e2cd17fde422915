/** Keeps what stdio read ahead of each input while a nested capture has another in place. */
export class ReadAhead {
  /** `null` until the first switch. */
  #currentId: number | undefined | null = null;
  readonly #setAside = new Map<number, Buffer>();

  constructor(
    /** Empties the buffer of `stdin`, clears its flags, and returns what it held. */
    private readonly take: () => Buffer | undefined,
    private readonly putBack: (bytes: Buffer) => void,
  ) {}

  /** Returns whether the input is another than before. `undefined` stands for the real one. */
  switchTo(inputId: number | undefined): boolean {
    if (inputId === this.#currentId) return false;
    const unread = this.take();
    if (inputId === undefined) this.#setAside.clear();
    else if (unread && typeof this.#currentId === 'number') this.#setAside.set(this.#currentId, unread);
    this.#currentId = inputId;
    const returning = inputId === undefined ? undefined : this.#setAside.get(inputId);
    if (returning && inputId !== undefined) {
      this.#setAside.delete(inputId);
      this.putBack(returning);
    }
    return true;
  }
}
