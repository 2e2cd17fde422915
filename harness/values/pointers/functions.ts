// `lib.new`, `lib.cast`, `lib.addressOf`, `lib.text`, and what `lib.free` does for Pointers.
import { show } from '../../base/options/rules';
import { DeclarationError } from '../../c/parser/tokens';
import { loadBytes, loadToZero, siteOf, store } from '../codec/access';
import { referentOf } from '../codec/handles';
import type { Referent, Space } from '../codec/space';
import { hasOtherNumbers } from '../codec/writer';
import { arrayOf, innermost, nameOf, type ArrayForm, type Form, type ScalarForm } from '../forms/form';
import { isBytes } from '../memory/bytes';
import { decodeText, encodeText } from '../memory/texts';
import { assertValid, elementOf, lengthOf, memberOf, refusal } from './referents';

const BYTE: ScalarForm = {
  kind: 'scalar',
  name: 'char',
  size: 1,
  family: 'signed',
  isSwapped: false,
  isCharacter: true,
  takesText: true,
};

/** What `lib.new` has allocated and `lib.free` has not freed, by address. */
const allocations = new WeakMap<Space, Map<bigint, Referent>>();

export function create(space: Space, given: Form, value: unknown, allocate: (form: Form) => bigint): object {
  const form = given.kind === 'array' && given.length === 0 && !given.problem ? fitted(given, value) : given;
  const address = allocate(form);
  try {
    if (value !== undefined)
      store(space, siteOf(space, address), form, value, { name: 'value', pointers: true });
  } catch (error) {
    space.operate('free', address);
    throw error;
  }
  const bounds = { start: address, end: address + BigInt(form.size) };
  const to = form.kind === 'array' ? form.of : form;
  const referent: Referent = {
    kind: 'pointer',
    space,
    life: space.life(),
    address,
    to,
    isConst: false,
    bounds,
    memory: { bounds },
  };
  allocations.set(space, (allocations.get(space) ?? new Map<bigint, Referent>()).set(address, referent));
  return space.createPointer(referent);
}

/** As in C, `char[]` takes its length from the value. */
function fitted(form: ArrayForm, value: unknown): Form {
  const { of } = form;
  if (Array.isArray(value) || hasOtherNumbers(value, of)) return arrayOf(of, value.length);
  const bytes = typeof value === 'string' && of.size <= 4 ? encodeText(`${value}\0`, of.size) : value;
  return isBytes(bytes) ? arrayOf(of, Math.ceil(bytes.byteLength / of.size)) : form;
}

export function cast(space: Space, given: unknown, form: Form): object | null {
  if (form.kind !== 'pointer' && form.kind !== 'array')
    throw new DeclarationError(
      `lib.cast takes the type of a pointer, such as '${nameOf(form)} *', or of an array`,
    );
  const source = referentOf(given);
  if (source) assertValid(source, space);
  else if (given !== null && typeof given !== 'bigint' && !Number.isSafeInteger(given))
    throw new TypeError(
      `lib.cast takes a Pointer or an address, not ${show(given)}. For a value, use lib.new.`,
    );
  const address = source?.address ?? BigInt.asUintN(64, BigInt((given ?? 0) as bigint));
  if (address === 0n) return null;
  const memory = source?.memory ?? {};
  const end = address + BigInt(form.size);
  const isSized = form.kind === 'array' && form.size > 0;
  if (source && isSized && memory.bounds && end > memory.bounds.end)
    throw refusal(source, `has no room for ${nameOf(form)}`);
  return space.createPointer({
    kind: 'pointer',
    space,
    life: space.life(),
    address,
    to: form.kind === 'array' ? form.of : form.to,
    isConst: form.kind === 'pointer' && form.traits.isToConst === true,
    bounds: isSized ? { start: address, end } : memory.bounds,
    memory,
  });
}

export function addressOf(space: Space, pointer: unknown, key: unknown): object {
  const referent = referentOf(pointer);
  if (!referent)
    throw new TypeError(
      `lib.addressOf takes a Pointer, not ${show(pointer)}. For a variable, use lib.symbol.`,
    );
  assertValid(referent, space);
  if (typeof key === 'bigint' || Number.isSafeInteger(key))
    return space.createPointer(elementOf(referent, Number(key), true));
  if (typeof key !== 'string')
    throw new TypeError(`lib.addressOf takes the name of a member or an index, not ${show(key)}.`);
  const { member, ...part } = memberOf(referent, key);
  if (member?.bits) throw refusal(referent, `has ${key} as a bit-field, which has no address`);
  return space.createPointer(part);
}

export function text(space: Space, pointer: unknown, length: number | undefined): string | null {
  if (pointer === null) return null;
  if (typeof pointer === 'string')
    throw new TypeError(
      'lib.text takes a Pointer, and this is a string already. Declare its function with { pointers: true }.',
    );
  if (length !== undefined && length < 0)
    throw new RangeError(`lib.text takes a length of 0 or more, not ${length}.`);
  const referent = referentOf(pointer);
  const element = referent ? innermost(referent.to) : BYTE;
  const character = element.kind === 'opaque' && element.isAnything ? BYTE : element;
  if (character.kind !== 'scalar' || character.size > 4 || !character.family.endsWith('signed'))
    throw refusal(
      referent as Referent,
      'does not point to characters. Index it, or convert it with lib.cast',
    );
  const [whole, count] = [siteOf(space, pointer), referent && lengthOf(referent)];
  const site =
    referent && count !== undefined
      ? { address: Number(referent.address), room: count * referent.to.size }
      : whole;
  const bytes =
    length === undefined
      ? loadToZero(space, site, character)
      : loadBytes(space, site, length * character.size);
  return decodeText(bytes, 0, length === undefined ? bytes.length : length * character.size, character.size);
}

/** Returns the address to free, and spoils the Pointers into its memory. */
export function release(space: Space, given: unknown): unknown {
  const referent = referentOf(given);
  if (referent) assertValid(referent, space);
  if (referent?.memory.bounds && referent.memory.bounds.start !== referent.address)
    throw refusal(referent, 'is not the start of its memory. Give lib.free what lib.new returned');
  const address = referent?.address ?? given;
  const owned = allocations.get(referent?.space ?? space);
  for (const each of [referent, owned?.get(address as bigint)])
    if (each?.life === space.life()) each.memory.fate = 'has been given to lib.free';
  owned?.delete(address as bigint);
  return address;
}
