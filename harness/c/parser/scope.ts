import { DATA_MODEL } from '../../../native';
import type { CType, PlainType, PointerType } from './c-type';
import type { Span, Tokens } from './tokens';

export type Constant =
  | { readonly type: PlainType | PointerType; readonly value: bigint }
  | { readonly type: PlainType; readonly value: number }
  /** A string, with the type of one of its characters. Unless it is a literal, `holder` is its array or pointer. */
  | { readonly type: PlainType; readonly value: string; readonly holder?: CType };

/** What a name means that is neither a type nor a macro. */
export type Meaning =
  | { readonly kind: 'constant'; readonly constant: Constant }
  | { readonly kind: 'symbol'; readonly type: CType; readonly symbol: string; readonly isInline: boolean }
  /** `staticType` is that of a name which is refused only because it is `static`. */
  | { readonly kind: 'refused'; readonly problem: string; readonly staticType?: CType };

export interface Surroundings {
  type(name: string): CType | undefined;
  tag?(name: string): CType | undefined;
  meaning?(name: string): Meaning | undefined;
  macro?(name: string): string | undefined;
}

/** The parser, as the parts that it calls on see it. */
export interface Grammar {
  readonly tokens: Tokens;
  readonly scope: Scope;
  startsType(token: string): boolean;
  typeName(): CType;
}

/** The names that have been declared, in each of C's namespaces. */
export class Scope implements Surroundings {
  readonly types = new Map<string, CType>();
  readonly tags = new Map<string, CType>();
  readonly meanings = new Map<string, Meaning>();
  /** All that follows the name in a `#define`; `undefined` after an `#undef`. */
  readonly macros = new Map<string, string | undefined>();
  /** If it is set, it gets the places where each function, variable and enumerator is declared. */
  spans?: Map<string, Span[]>;

  /** In text that is preprocessed, no word is a macro. */
  constructor(
    private readonly outer: Surroundings,
    readonly isPreprocessed = false,
  ) {}

  /** Whether the compiler is Microsoft's or acts as it. On Windows it may be, unless a preprocessor has told. */
  get isMsvc(): boolean {
    return this.isPreprocessed ? this.macro('_MSC_VER') !== undefined : DATA_MODEL.hasMicrosoftBitFields;
  }

  type(name: string): CType | undefined {
    const type = this.types.get(name) ?? this.outer.type(name);
    return name === 'BSTR' && type?.kind === 'pointer' ? { ...type, isBstr: true } : type;
  }

  tag(name: string): CType | undefined {
    return this.tags.get(name) ?? this.outer.tag?.(name);
  }

  meaning(name: string): Meaning | undefined {
    return this.meanings.get(name) ?? this.outer.meaning?.(name);
  }

  macro(name: string): string | undefined {
    return this.macros.has(name) ? this.macros.get(name) : this.outer.macro?.(name);
  }

  place(name: string, span: Span | undefined): void {
    if (span) this.spans?.set(name, [...(this.spans.get(name) ?? []), span]);
  }

  /** Later declarations win, except that a struct which is only mentioned does not hide its definition. */
  absorb(other: Scope): void {
    for (const space of ['types', 'tags'] as const) {
      other[space].forEach((type, name) => {
        const isMention = type.kind === 'record' && !type.record.layout && !type.record.problem;
        if (!isMention || !this[space].has(name)) this[space].set(name, type);
      });
    }
    other.meanings.forEach((meaning, name) => this.meanings.set(name, meaning));
    // Windows' headers define away the annotations that give a parameter its direction here.
    other.macros.forEach(
      (definition, name) => /^_(?:In|Out|Inout)_$/.test(name) || this.macros.set(name, definition),
    );
  }
}
