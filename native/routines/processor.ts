type Bytes = readonly number[];

/** The instructions that routines are made of. Each works on one scratch register, unless it says otherwise. */
export interface Processor {
  /** Makes a frame of four slots, and puts the first three arguments into it. */
  readonly enter: Bytes;
  readonly leave: Bytes;
  readonly return: Bytes;
  readonly toResult: Bytes;
  readonly call: Bytes;
  /** The same for a function without parameters. It keeps the integer arguments that have no slot. */
  readonly callKeepingArguments: Bytes;
  readonly jump: Bytes;
  /** Replaces an address with the word that is there. */
  readonly load: Bytes;
  /** Writes to the address in the first argument. */
  readonly store: Bytes;
  constant(value: bigint): Bytes;
  /** Up to 4095, of either sign. */
  add(amount: number): Bytes;
  fromSlot(slot: number): Bytes;
  saveResult(slot: number): Bytes;
  toArgument(index: number): Bytes;
  /** Compares with the first argument, leaving out the highest bits. */
  skipUnlessSame(ignoredBits: number, byteCount: number): Bytes;
}

export function words(...values: number[]): Bytes {
  return [...new Uint8Array(Int32Array.from(values).buffer)];
}
