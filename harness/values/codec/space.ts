import type { Form, FunctionForm } from '../forms/form';
import type { MemoryOperations } from '../memory/operations';

/** The memory of one library object, as the test process reaches it. */
export interface Space {
  readonly isRemote: boolean;
  /** 0 for this process, and for each helper a number of its own. It starts a helper if none is running. */
  life(): number;
  operate<Name extends keyof MemoryOperations>(
    name: Name,
    ...args: Parameters<MemoryOperations[Name]>
  ): ReturnType<MemoryOperations[Name]>;
  /** Throws for a value that could not get to the library's process. */
  assertCarries(value: unknown): void;
  /** koffi's type for a pointer to such a callback. With `pointers`, it makes no strings of the parameters. */
  callbackType(form: FunctionForm, pointers: boolean): unknown;
  /** Registers a callback until the library's end. */
  keep(callback: object, form: FunctionForm, pointers: boolean): bigint;
  createPointer(referent: Referent): object;
  /** Does something on behalf of test code, if the library is open. */
  enter<Result>(action: () => Result): Result;
}

/** What a Pointer knows. */
export interface Referent {
  readonly kind: 'pointer';
  readonly space: Space;
  readonly life: number;
  readonly address: bigint;
  readonly to: Form;
  readonly isConst: boolean;
  /** Of the array that it points into. */
  readonly bounds: Bounds | undefined;
  /** Shared by the Pointers that are made from one another. `fate` says why it is gone. */
  readonly memory: { readonly bounds?: Bounds | undefined; fate?: string | undefined };
}

export interface Bounds {
  readonly start: bigint;
  readonly end: bigint;
}
