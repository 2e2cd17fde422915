// The TypeScript for a form. `read` follows the codec's Reader, `written` its Packer, and `pointerTo` the Pointers.
import { layoutOf, type RecordType } from '../../c/parser/c-type';
import { FILE } from '../../values/codec/packer';
import { isFlexible } from '../../values/codec/writer';
import {
  isByte,
  unitOf,
  type ArrayForm,
  type Form,
  type FunctionForm,
  type Member,
  type PointerForm,
  type RecordForm,
} from '../../values/forms/form';
import type { Headers } from './read-headers';
import { arrayOf, block, docComment, key, label, literal, property, union } from './syntax';

/** Whether there are Pointers: as the type parameter `P` says, or for certain. */
type Mode = 'P' | 'true';
/** A struct comes back as a copy, which differs within a union. It is given as an object, or reached through a Pointer. */
type Variant = 'Value' | 'InUnion' | 'Input' | 'Pointer';

export const either = (plain: string, pointers: string) =>
  plain === pointers ? plain : `(P extends true ? ${pointers} : ${plain})`;

export class Spelling {
  readonly #stems = new Map<RecordForm, string>();
  readonly #stemCounts = new Map<string, number>();
  readonly #wanted = new Map<string, [RecordForm, Variant]>();

  constructor(private readonly commentAt: Headers['commentAt']) {}

  /** Those of the structs that have been named so far, and of all that they lead to. */
  interfaces(): string[] {
    const all = [];
    for (const [name, [form, variant]] of this.#wanted) all.push(this.#interface(name, form, variant));
    return all;
  }

  function({ parameters, result }: FunctionForm, isVariadic: boolean): string {
    const list = parameters.map(
      ({ name, form }, index) => `${label(name, index)}: ${this.written(form, 'P')}`,
    );
    return `NativeFunction<[${[...list, ...(isVariadic ? ['...rest: unknown[]'] : [])].join(', ')}], ${this.read(result, 'P')}>`;
  }

  read(form: Form, mode: Mode, isShared = false): string {
    switch (form.kind) {
      case 'scalar':
        if (form.family === 'bool') return 'boolean';
        return form.size === 8 && form.family !== 'float' ? 'number | bigint' : 'number';
      case 'pointer': {
        const pointer = this.pointerTo(form.to);
        return mode === 'true'
          ? pointer
          : either(`${form.textUnit && !isShared ? 'string' : 'bigint'} | null`, pointer);
      }
      case 'record':
        return `${this.#name(form, isShared ? 'InUnion' : 'Value')}<${mode}>`;
      case 'array':
        return (!isShared && packedArray(form)) || arrayOf(this.read(form.of, mode, isShared));
      default:
        return form.kind === 'bytes' ? 'Uint8Array' : 'undefined';
    }
  }

  written(form: Form, mode: Mode): string {
    switch (form.kind) {
      case 'scalar':
        return union('C.Numeric', (form.isCharacter || isByte(form)) && 'string');
      case 'pointer':
        return this.#address(form, mode);
      case 'record':
        return union(`${this.#name(form, 'Input')}<${mode}>`, pointerFor(form));
      case 'array':
        return union(
          `readonly ${arrayOf(this.written(form.of, mode))}`,
          (isByte(form.of) || unitOf(form.of)) && 'string',
          'C.Bytes | C.AnyPointer',
        );
      default:
        return form.kind === 'bytes' ? 'C.Bytes' : 'unknown';
    }
  }

  pointerTo(to: Form): string {
    if (to.kind === 'record') return this.#name(to, 'Pointer');
    // With a wider type for writing, TypeScript would refuse `p[0] += 1`.
    if (to.kind === 'scalar') return `C.Elements<${this.read(to, 'true')}>`;
    return to.size === 0 ? pointerFor(to) : `C.Elements<${this.#part(to)}, ${this.written(to, 'true')}>`;
  }

  /** A member or an element, through a Pointer. */
  #part(form: Form): string {
    if (form.kind === 'array') return this.pointerTo(form.of);
    return form.kind === 'record' ? this.pointerTo(form) : this.read(form, 'true');
  }

  #address({ element, unit }: PointerForm, mode: Mode): string {
    if (element.kind === 'function') {
      const { parameters, result, problem } = element;
      const list = parameters.map(
        ({ name, form }, index) => `${label(name, index)}: ${this.read(form, mode)}`,
      );
      return `C.ToFunction<${problem ? 'never' : `(${list.join(', ')}) => ${this.written(result, mode)}`}>`;
    }
    if (element.kind === 'opaque' && element.isAnything) return 'C.ToAnything';
    if (element.kind === 'record' || element.kind === 'opaque') {
      const input = element.kind === 'record' ? `${this.#name(element, 'Input')}<${mode}>` : 'never';
      const stream = FILE.test(element.name) && 'NativeStream';
      return union(`C.ToStruct<${literal(element.name)}, ${input}>`, stream);
    }
    const each = element.size > 0 ? this.written(element, mode) : 'never';
    if (unit && each.endsWith('string')) return 'C.Text';
    return union(unit && 'string', `C.ToValues<${each}>`);
  }

  #name(form: RecordForm, variant: Variant): string {
    if (!this.#stems.has(form)) {
      const stem = form.name
        .split(/\W+/)
        .filter(Boolean)
        .slice(0, 3)
        .join('_')
        .replace(/^(?=\d|$)/, '_');
      const count = (this.#stemCounts.get(stem) ?? 0) + 1;
      this.#stemCounts.set(stem, count);
      this.#stems.set(form, count > 1 ? `${stem}$${count}` : stem);
    }
    const name = `${this.#stems.get(form)}${variant}`;
    this.#wanted.set(name, [form, variant]);
    return name;
  }

  #interface(name: string, form: RecordForm, variant: Variant): string {
    const { fields } = layoutOf((form.source as RecordType).record);
    const lines = form.members.flatMap((member, index) =>
      isFlexible(member) && variant !== 'Pointer'
        ? []
        : [...docComment(this.commentAt(fields[index]?.span)), ...this.#member(member, variant)],
    );
    const head =
      variant === 'Pointer'
        ? ` extends ${pointerFor(form)}, C.Elements<${name}, ${this.written(form, 'true')}>`
        : `<P = false>${variant === 'Input' ? ' extends C.Members' : ''}`;
    return block(`export interface ${name}${head}`, lines);
  }

  #member({ name, form, bits, isConst, isShared }: Member, variant: Variant): string[] {
    const written = (mode: Mode) => (bits ? 'C.Numeric' : this.written(form, mode));
    if (variant === 'Input') return [`${key(name)}?: ${written('P')} | undefined;`];
    if (variant !== 'Pointer')
      return [`${key(name)}: ${this.read(form, 'P', isShared || variant === 'InUnion')};`];
    return property(name, this.#part(form), isConst || form.size === 0 ? undefined : written('true'));
  }
}

/** The Pointers that C would take for one to this. Only structs are told apart. */
function pointerFor(to: Form): string {
  if (to.kind === 'opaque' && to.isAnything) return 'C.AnyPointer';
  return `C.PointerTo<${to.kind === 'record' || to.kind === 'opaque' ? literal(to.name) : 'never'}>`;
}

function packedArray({ hint, of }: ArrayForm): string | undefined {
  if (hint === 'String') return 'string';
  if (hint !== 'Typed' || of.kind !== 'scalar') return undefined;
  const kind =
    of.family === 'float'
      ? 'Float'
      : `${of.size === 8 ? 'Big' : ''}${of.family === 'signed' ? 'Int' : 'Uint'}`;
  return `${kind}${of.size * 8}Array`;
}
