import type { Koffi } from '../../../native';

/** One of koffi's type objects. Its own declarations of them are incomplete. */
export interface NativeType {
  readonly name: string;
  readonly primitive: string;
  readonly size: number;
  readonly alignment: number;
  readonly disposable: boolean;
  /** What a pointer points to, or an array holds. */
  readonly ref?: NativeType;
  readonly length?: number;
  /** What an array becomes in JavaScript. */
  readonly hint?: 'Array' | 'Typed' | 'Buffer' | 'String';
  readonly members?: Readonly<Record<string, Member>>;
  readonly proto?: NativeSignature;
}

interface Member {
  readonly name: string;
  readonly type: NativeType;
  readonly offset: number;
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

export function nativeType(koffi: Koffi, type: unknown): NativeType {
  return koffi.type(type as string) as unknown as NativeType;
}

const SUFFIX = /__library\d+/g;
let nextSuffix = 0;

/** koffi has one set of type names, and refuses a name twice. */
export const newSuffix = () => `__library${nextSuffix++}`;
export const withoutSuffixes = (message: string) => message.replace(SUFFIX, '');

/** Whether it is a `koffi.Union`, whose members are accessors of its class. */
export function isKoffiUnion(value: object): boolean {
  if (Object.keys(value).length > 0) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  const accessors = Object.values(Object.getOwnPropertyDescriptors(prototype ?? {})).filter(
    (member) => member.set,
  );
  return prototype !== null && Object.getPrototypeOf(prototype) !== null && accessors.length > 0;
}
