export type CType =
  | { readonly kind: 'named'; readonly name: string; readonly isKnown: boolean; readonly isConst: boolean }
  | { readonly kind: 'pointer'; readonly to: CType; readonly isConst: boolean; readonly isDisposed?: boolean }
  | { readonly kind: 'array'; readonly of: CType }
  | FunctionType;

export interface FunctionType {
  readonly kind: 'function';
  readonly result: CType;
  readonly parameters: readonly Declaration[];
  readonly isVariadic: boolean;
}

export interface Declaration {
  readonly type: CType;
  /** For a function with an assembler label, that label. */
  readonly name: string | undefined;
  /** `_Out_` or `_Inout_`. */
  readonly direction: string | undefined;
}
