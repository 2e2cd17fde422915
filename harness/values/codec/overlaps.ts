import type { Bits, Form } from '../forms/form';
import type { Block } from '../memory/parcel';
import { readBits, readScalar, spanOf } from './scalars';

/** Stands for an address that is not known yet, so that no other member of its union agrees with it. */
export const UNKNOWN_ADDRESS = 0xa5;

/** The members of a union may all be given, as they are when it has been read, if they tell of the same bytes. */
export class Overlaps {
  readonly #checks: (() => boolean)[] = [];

  /** A value that is there already leaves the bytes alone: a `true` or a `NaN` may have many patterns. */
  write({ bytes }: Block, at: number, form: Form, bits: Bits | undefined, write: () => void): void {
    const span = bytes.subarray(at, at + (bits ? spanOf(bits) : form.size));
    const read = () => {
      if (form.kind !== 'scalar') return span.toString('hex');
      return bits ? readBits(bytes, at, bits, form) : readScalar(bytes, at, form);
    };
    const [earlier, had] = [Buffer.from(span), read()];
    write();
    const wanted = read();
    if (Object.is(had, wanted)) span.set(earlier);
    this.#checks.push(() => Object.is(read(), wanted));
  }

  disagree(): boolean {
    return !this.#checks.every((holds) => holds());
  }
}
