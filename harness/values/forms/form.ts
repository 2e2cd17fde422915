// A form is a type as the codec needs it, whether C's grammar or koffi has described it.
import type { RecordType } from '../../c/parser/c-type';
import { DeclarationError } from '../../c/parser/tokens';
import type { NativeType } from './native-type';

export type Form = ScalarForm | BytesForm | OpaqueForm | PointerForm | ArrayForm | RecordForm | FunctionForm;

interface Named {
  readonly name: string;
  readonly size: number;
}

export interface ScalarForm extends Named {
  readonly kind: 'scalar';
  readonly family: 'signed' | 'unsigned' | 'float' | 'bool';
  /** One of koffi's big-endian integers. */
  readonly isSwapped: boolean;
  /** Whether pointers to it and arrays of it are read as strings. */
  readonly isCharacter: boolean;
  /** Whether they take strings, as those of `signed char` and `short` do too. */
  readonly takesText: boolean;
}

/** A number that JavaScript lacks, such as a `long double`. */
export interface BytesForm extends Named {
  readonly kind: 'bytes';
}

/** A type that has no values here, for the reason in `problem`. */
export interface OpaqueForm extends Named {
  readonly kind: 'opaque';
  readonly problem: string;
  readonly takesText: boolean;
  /** `void`, or a name that may stand for any type. */
  readonly isAnything: boolean;
}

export type Hint = NonNullable<NativeType['hint']>;

export interface ArrayForm {
  readonly kind: 'array';
  readonly size: number;
  readonly of: Form;
  /** 0 if it is not known. */
  readonly length: number;
  readonly hint: Hint;
  readonly problem?: string | undefined;
}

export interface RecordForm extends Named {
  readonly kind: 'record';
  readonly alignment: number;
  readonly members: readonly Member[];
  readonly source: RecordType | NativeType;
  /** One of koffi's unions, which takes one member and is read as a `koffi.Union`. */
  readonly union: NativeType | undefined;
  /** Whether the arrays in its object are filled in place, and not replaced by typed arrays. */
  readonly keepsArrays: boolean;
}

export interface Member {
  readonly name: string;
  readonly form: Form;
  readonly offset: number;
  readonly bits?: Bits | undefined;
  /** Whether it lies in a union of C's. */
  readonly isShared?: boolean;
  readonly isConst?: boolean;
  /** For koffi's arrays of a dynamic length, the member that holds it. */
  readonly counter?: Member | undefined;
}

export interface Bits {
  readonly start: number;
  readonly width: number;
}

export interface FunctionForm {
  readonly kind: 'function';
  readonly size: 0;
  readonly result: Form;
  readonly parameters: readonly Parameter[];
  /** Why no JavaScript function can stand for it. */
  readonly problem?: string | undefined;
}

export interface Parameter {
  readonly form: Form;
  readonly name?: string | undefined;
  readonly direction: 'Input' | 'Output' | 'Input/Output';
}

interface PointerTraits {
  readonly isToConst?: boolean | undefined;
  /** Whether it takes a list of rows where it points to an array, and not one flat array. */
  readonly isToRows?: boolean | undefined;
  /** koffi's `char *!`, whose memory is freed once it has been read. */
  readonly isDisposed?: boolean | undefined;
  readonly isReference?: boolean | undefined;
  readonly isBstr?: boolean | undefined;
  readonly native?: NativeType | undefined;
}

/** Its target is found on first use, because a struct may point to itself or be defined later. */
export class PointerForm {
  readonly kind = 'pointer';
  readonly size = 8;
  #to: Form | undefined;

  constructor(
    private readonly find: () => Form,
    readonly traits: PointerTraits,
  ) {}

  get to(): Form {
    const known = this.#to;
    return known && (known.kind !== 'opaque' || known.isAnything) ? known : (this.#to = this.find());
  }

  toConst(): PointerForm {
    return new PointerForm(this.find, { ...this.traits, isToConst: true });
  }

  /** What an array for it holds. */
  get element(): Form {
    return this.traits.isToRows ? this.to : innermost(this.to);
  }

  /** The size of a character if it is read as a string, and else 0. */
  get textUnit(): number {
    const { element } = this;
    return element.kind === 'scalar' && element.isCharacter ? element.size : 0;
  }

  /** The same, if it takes a string. Bytes that the library only reads do. */
  get unit(): number {
    const { element } = this;
    if (element.kind === 'opaque') return Number(element.takesText);
    return unitOf(element) || Number(this.traits.isToConst === true && isByte(element));
  }
}

export const isByte = (form: Form) => form.kind === 'scalar' && form.size === 1 && form.family !== 'bool';
export const isVoid = (form: Form) => form.kind === 'opaque' && form.name === 'void';
export const unitOf = (element: Form) => (element.kind === 'scalar' && element.takesText ? element.size : 0);
export const innermost = (form: Form): Form => (form.kind === 'array' ? innermost(form.of) : form);

export function arrayOf(of: Form, length: number, hint = usualHint(of), problem?: string): ArrayForm {
  return { kind: 'array', size: length * of.size, of, length, hint, problem };
}

function usualHint(of: Form): Hint {
  if (of.kind !== 'scalar' || of.family === 'bool') return 'Array';
  return of.isCharacter ? 'String' : 'Typed';
}

export function opaque(name: string, problem: string, takesText: boolean, isAnything = false): OpaqueForm {
  return { kind: 'opaque', name, size: 0, problem, takesText, isAnything };
}

export function assertSized(form: Form): void {
  if (form.size > 0) return;
  if (form.kind === 'array' && form.length > 0) assertSized(form.of);
  const problem = form.kind === 'opaque' || form.kind === 'array' ? form.problem : undefined;
  throw new DeclarationError(
    problem ?? (form.kind === 'array' ? 'The array has no length' : `'${nameOf(form)}' has no size`),
  );
}

/** `spell` may give numbers other names. */
export function nameOf(form: Form, spell = (scalar: ScalarForm) => scalar.name): string {
  const name = (inner: Form) => nameOf(inner, spell);
  switch (form.kind) {
    case 'scalar':
      return spell(form);
    case 'pointer':
      return `${name(form.to)} *`.replace(/\* \*$/, '**');
    case 'array':
      return name(form.of).replace(/(?:\[\d*\])*$/, `[${form.length || ''}]$&`);
    case 'function':
      return `${name(form.result)} (${form.parameters.map((each) => name(each.form)).join(', ')})`;
    default:
      return form.name;
  }
}
