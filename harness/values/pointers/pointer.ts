import { PROBES } from '../../base/test-file/probes';
import { load, loadBytes, store } from '../codec/access';
import { POINTER_KEY, withHandle } from '../codec/handles';
import { readBits, spanOf } from '../codec/scalars';
import type { Referent } from '../codec/space';
import type { ScalarForm } from '../forms/form';
import {
  assertValid,
  describe,
  elementOf,
  findMember,
  lengthOf,
  memberOf,
  refusal,
  type Part,
} from './referents';

/** What runners also ask of the values that they compare or print. `node:assert` looks for a URL. */
const COMPARING = /^(?:size|inspect|calls|mock|href|protocol)$|^__v_/;
const INDEX = /^-?\d+$/;

/** Runners compare and print the keys of an object. So they go by type and address, and read no memory. */
class Pointer {
  readonly [POINTER_KEY]: string;

  constructor(referent: Referent) {
    this[POINTER_KEY] = describe(referent);
  }
}
Object.defineProperty(Pointer.prototype, Symbol.toStringTag, { value: 'Pointer' });

export function createPointer(referent: Referent): object {
  const { space } = referent;
  const partAt = (key: string) => {
    assertValid(referent);
    return INDEX.test(key) ? elementOf(referent, Number(key)) : memberOf(referent, key);
  };
  const get = (key: string) => space.enter(() => read(partAt(key)));
  const isMember = (key: string | symbol): key is string =>
    typeof key === 'string' && findMember(referent, key) !== undefined;
  const refuse = () =>
    space.enter(() => {
      throw refusal(referent, 'has only the members of its type');
    });
  function* elements() {
    for (let index = 0; index < (lengthOf(referent) ?? 0); index++) yield get(String(index));
  }
  const pointer = new Proxy(new Pointer(referent), {
    get(target, key): unknown {
      if (key === Symbol.toPrimitive)
        return (hint: string) => (hint === 'number' ? referent.address : `Pointer to ${target[POINTER_KEY]}`);
      if (key === Symbol.iterator) return lengthOf(referent) === undefined ? undefined : elements;
      if (isMember(key)) return get(key);
      return typeof key === 'symbol' || key in target || PROBES.test(key) || COMPARING.test(key)
        ? Reflect.get(target, key)
        : get(key);
    },
    set(_target, key, value) {
      space.enter(() => write(partAt(String(key)), String(key), value));
      return true;
    },
    has: (target, key) => isMember(key) || key in target,
    // Not among its keys, but there for `toMatchObject` and `toHaveProperty`.
    getOwnPropertyDescriptor: (target, key) =>
      isMember(key)
        ? { configurable: true, get: () => get(key) }
        : Reflect.getOwnPropertyDescriptor(target, key),
    defineProperty: refuse,
    deleteProperty: refuse,
    preventExtensions: refuse,
  });
  return withHandle(pointer, referent);
}

function read({ member, ...part }: Part): unknown {
  const { space, to, address } = part;
  const site = { address: Number(address), room: Infinity };
  if (member?.bits)
    return readBits(loadBytes(space, site, spanOf(member.bits)), 0, member.bits, to as ScalarForm);
  if (to.kind === 'record') return createPointer(part);
  if (to.kind !== 'array') return load(space, site, to, undefined, true);
  return createPointer({
    ...part,
    to: to.of,
    bounds: member ? part.bounds : { start: address, end: address + BigInt(to.size) },
  });
}

function write(part: Part, key: string, value: unknown): void {
  const { space, to, address, member } = part;
  if (part.isConst) throw refusal(part, 'is const. To write there all the same, convert it with lib.cast');
  if (to.size === 0) throw refusal(part, 'has no length. Assign its elements one by one');
  store(space, { address: Number(address), room: Infinity }, to, value, {
    name: member ? key : `[${key}]`,
    pointers: true,
    member,
  });
}
