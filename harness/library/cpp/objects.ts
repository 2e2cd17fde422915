// The C++ objects that a test holds: who owns each, and whether it is still there.
import { show } from '../../base/options/rules';
import { withHandle } from '../../values/codec/handles';
import type { Space } from '../../values/codec/space';

/** Destroys the objects of these holders, in this order. */
export type Destroy = (holders: bigint[]) => void;

/** The three words of the header's `Object`, and what is known of it here. */
export interface Instance {
  readonly address: bigint;
  readonly thrower: bigint;
  /** 0 for an object that C++ still owns. */
  readonly holder: bigint;
  readonly className: string;
  readonly isConst: boolean;
  readonly objects: Objects;
  readonly life: number;
  readonly destroy: Destroy;
  /** The owned objects that a borrowed one may be a part of. */
  readonly lenders: ReadonlySet<Instance>;
  fate?: string;
}

const instances = new WeakMap<object, Instance>();

export const instanceOf = (value: unknown) => instances.get(value as object);

/** Runners compare and print the keys of an object, so they go by class and address. */
class CppObject {
  readonly is: string;

  constructor({ className, address }: Instance) {
    this.is = `${className} at 0x${address.toString(16)}`;
  }
}

/** Those of one library object, from all its calls of `lib.cpp`. */
export class Objects {
  /** Oldest first. */
  readonly #owned = new Set<Instance>();
  readonly #ownedAt = new Map<bigint, Instance>();

  constructor(private readonly space: Space) {}

  /** `given` are the objects that the call took. */
  create(made: Omit<Instance, 'objects' | 'lenders'>, given: readonly Instance[]): object {
    const known = this.#ownedAt.get(made.address);
    const sources = made.holder ? [] : known?.life === made.life ? [known] : given;
    const lenders = sources.flatMap((each) => (each.holder ? each : [...each.lenders]));
    const instance = { ...made, objects: this, lenders: new Set(lenders.filter(({ fate }) => !fate)) };
    if (made.holder) {
      this.#owned.add(instance);
      this.#ownedAt.set(made.address, instance);
    }
    const object = Object.freeze(new CppObject(instance));
    instances.set(object, instance);
    return withHandle(object, { kind: 'object', free: (space) => this.#free(object, instance, space) });
  }

  /** Why an object is of no use, as the end of a sentence about it. */
  faultOf(instance: Instance): string | undefined {
    if (instance.objects !== this) return 'belongs to another library object';
    if (instance.life !== this.space.life())
      return 'is from before the library crashed or exited, and ended with that process';
    const lender = [...instance.lenders].find(({ fate }) => fate);
    return lender ? `may be a part of a ${lender.className} that ${lender.fate}` : instance.fate;
  }

  /** C++ has taken it in a `unique_ptr`, so only its holder is left to destroy. */
  giveUp(instance: Instance): void {
    this.#end(instance, 'has been moved into a unique_ptr');
  }

  /** Destroys what is left, newest first, as at the end of a block. */
  destroyAll(): void {
    const life = this.space.life();
    const left = [...this.#owned].filter((instance) => instance.life === life);
    this.#owned.clear();
    this.#ownedAt.clear();
    while (left.length > 0) {
      const { destroy } = left.at(-1) as Instance;
      const run = left.splice(left.findLastIndex((other) => other.destroy !== destroy) + 1);
      destroy(run.map(({ holder }) => holder).reverse());
    }
  }

  #free(object: object, instance: Instance, space: Space): void {
    const fault = space === this.space ? this.faultOf(instance) : 'belongs to another library object';
    if (fault) throw new TypeError(`Cannot free ${show(object)}, which ${fault}.`);
    if (!instance.holder)
      throw new TypeError(
        `Cannot free ${show(object)}, which C++ has only lent. Return it by value or in a std::unique_ptr to own it.`,
      );
    this.#end(instance, 'has been given to lib.free');
  }

  #end(instance: Instance, fate: string): void {
    instance.fate = fate;
    this.#owned.delete(instance);
    if (this.#ownedAt.get(instance.address) === instance) this.#ownedAt.delete(instance.address);
    instance.destroy([instance.holder]);
  }
}
