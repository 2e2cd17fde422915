// C's `p[i]` and `p->member`, without reading anything.
import { show } from '../../base/options/rules';
import { nearNames } from '../../base/text/near-names';
import { faultOf } from '../codec/handles';
import type { Referent, Space } from '../codec/space';
import { nameOf, type Form, type Member, type ScalarForm } from '../forms/form';

/** A member or an element. */
export interface Part extends Referent {
  readonly member?: Member;
}

/** It says all that makes two Pointers equal, so each type has one spelling in it. */
export function describe({ to, address, life }: Referent): string {
  return `${nameOf(to, spell)} at 0x${address.toString(16)}${life ? ` in helper ${life}` : ''}`;
}

function spell({ name, family, size, isCharacter, isSwapped }: ScalarForm): string {
  if (family === 'float' || family === 'bool') return { 1: 'bool', 4: 'float' }[size] ?? 'double';
  if (isSwapped || (isCharacter && size === 1)) return name;
  if (size === 8) return family === 'signed' ? 'int64_t' : 'uint64_t';
  return `${family === 'unsigned' ? 'unsigned ' : size === 1 ? 'signed ' : ''}${{ 1: 'char', 2: 'short' }[size] ?? 'int'}`;
}

export function refusal(referent: Referent, fault: string): TypeError {
  return new TypeError(`The Pointer to ${describe(referent)} ${fault}.`);
}

export function assertValid(referent: Referent, space: Space = referent.space): void {
  const fault = faultOf(referent, space);
  if (fault) throw refusal(referent, fault);
}

export function lengthOf({ bounds, address, to }: Referent): number | undefined {
  return bounds && to.size > 0 ? Math.floor(Number(bounds.end - address) / to.size) : undefined;
}

export function findMember({ to }: Referent, name: string): Member | undefined {
  return to.kind === 'record' ? to.members.find((member) => member.name === name) : undefined;
}

/** With `mayBeEnd`, the place just after the last element counts too. */
export function elementOf(referent: Referent, index: number, mayBeEnd = false): Part {
  const { to, bounds } = referent;
  if (to.size === 0) throw refusal(referent, 'has no elements of a known size. Give it a type with lib.cast');
  const address = referent.address + BigInt(index) * BigInt(to.size);
  if (bounds && (address < bounds.start || address + BigInt(mayBeEnd ? 0 : to.size) > bounds.end)) {
    const length = lengthOf(referent);
    throw new RangeError(
      `The index ${index} lies outside the Pointer to ${describe(referent)}, whose length is ${length}.`,
    );
  }
  return { ...referent, address };
}

export function memberOf(referent: Referent, name: string): Part {
  const member = findMember(referent, name);
  if (!member) throw refusal(referent, `has no member ${show(name)}${adviceOn(referent.to, name)}`);
  const { form, offset, isConst } = member;
  const address = referent.address + BigInt(offset);
  const end = address + BigInt(member.bits ? 1 : form.size);
  if (referent.bounds && end > referent.bounds.end)
    throw new RangeError(
      `The member ${name} lies outside the memory of the Pointer to ${describe(referent)}.`,
    );
  // C programs allocate more for an array at the end, and declare it with one element or none.
  const isOpen =
    form.kind === 'array' &&
    form.length <= 1 &&
    (referent.to as { members: readonly Member[] }).members.at(-1) === member;
  const bounds = isOpen ? referent.memory.bounds : { start: address, end };
  return { ...referent, address, to: form, isConst: referent.isConst || isConst === true, bounds, member };
}

function adviceOn(to: Form, name: string): string {
  if (to.kind === 'opaque') return `. ${to.isAnything ? 'Give it a type with lib.cast' : to.problem}`;
  const [nearest] =
    to.kind === 'record'
      ? nearNames(
          name,
          to.members.map((member) => member.name),
        )
      : [];
  if (nearest) return `. The nearest name is '${nearest}'`;
  return to.kind === 'record' ? '' : '. Use an index, as in pointer[0], or lib.text for a string';
}
