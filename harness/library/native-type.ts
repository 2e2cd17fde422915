/** One of koffi's type objects. Its own declarations of them are incomplete. */
export interface NativeType {
  readonly name: string;
  readonly primitive: string;
  readonly size: number;
  /** What a pointer points to, or an array holds. */
  readonly ref?: NativeType;
  readonly length?: number;
  readonly members?: Readonly<Record<string, { readonly type: NativeType; readonly offset: number }>>;
  readonly proto?: NativeSignature;
}

export interface NativeSignature {
  readonly name: string;
  readonly result: NativeType;
  readonly arguments: readonly NativeParameter[];
}

export interface NativeParameter {
  readonly type: NativeType;
  readonly direction: 'Input' | 'Output' | 'Input/Output';
}
