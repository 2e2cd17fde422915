import { DeclarationError } from '../c/parser/tokens';
import { wrapCallback } from '../values/codec/callbacks';
import type { Referent, Space } from '../values/codec/space';
import { isVoid, nameOf, type Form, type FunctionForm } from '../values/forms/form';
import type { Callback } from '../values/memory/callbacks';
import type { Backend } from './backend';
import type { KoffiTypes } from './koffi-types';

const TEXT_TYPES: Partial<Record<number, string>> = { 1: 'str', 2: 'str16', 4: 'str32' };

/** Lets the codec reach one library's process. */
export class LibrarySpace implements Space {
  readonly isRemote: boolean;
  /** Whether a Pointer has been made. */
  hasPointers = false;
  /** Without and with `pointers`. */
  readonly #callbackTypes = [
    new WeakMap<FunctionForm, unknown>(),
    new WeakMap<FunctionForm, unknown>(),
  ] as const;
  readonly #kept = new Map<unknown, { callback: object; type: unknown; life: number }>();

  constructor(
    private readonly backend: Backend,
    private readonly types: KoffiTypes,
    readonly enter: Space['enter'],
  ) {
    this.isRemote = backend.remote !== undefined;
  }

  life(): number {
    return this.backend.remote?.life() ?? 0;
  }

  readonly operate: Space['operate'] = (name, ...args) => this.backend.operate(name, args) as never;

  assertCarries(value: unknown): void {
    this.backend.remote?.assertCarries(value);
  }

  callbackType(form: FunctionForm, pointers: boolean): unknown {
    const known = this.#callbackTypes[pointers ? 1 : 0];
    if (!known.has(form)) {
      if (form.problem) throw new DeclarationError(form.problem);
      const parameters = form.parameters.map((parameter) => this.#koffiType(parameter.form, !pointers));
      const proto = this.backend.declare('proto', [this.#koffiType(form.result, false), parameters]);
      known.set(form, this.backend.declare('pointer', [proto]));
    }
    return known.get(form);
  }

  register(callback: Callback, form: FunctionForm, pointers: boolean): bigint {
    const type = this.callbackType(form, pointers);
    return this.operate(
      'register',
      wrapCallback(this, callback, form, pointers, 'a registered callback'),
      type,
    );
  }

  keep(callback: object, form: FunctionForm, pointers: boolean): bigint {
    const [type, life] = [this.callbackType(form, pointers), this.life()];
    for (const [address, kept] of this.#kept)
      if (kept.callback === callback && kept.type === type && kept.life === life) return address as bigint;
    const address = this.register(callback as Callback, form, pointers);
    this.#kept.set(address, { callback, type, life });
    return address;
  }

  unregister(address: unknown): void {
    this.#kept.delete(address);
    this.operate('unregister', address);
  }

  createPointer(referent: Referent): object {
    this.hasPointers = true;
    return (
      require('../values/pointers/pointer') as typeof import('../values/pointers/pointer')
    ).createPointer(referent);
  }

  /** A library may stay in this process after its test file, and must then hold nothing of that. */
  end(): void {
    if (!this.isRemote) for (const address of this.#kept.keys()) this.unregister(address);
    this.#kept.clear();
  }

  #koffiType(form: Form, makesText: boolean): unknown {
    if (isVoid(form)) return 'void';
    switch (form.kind) {
      case 'scalar':
        if (form.family === 'float' || form.family === 'bool')
          return { 1: 'bool', 4: 'float' }[form.size] ?? 'double';
        return `${form.family === 'signed' ? '' : 'u'}int${form.size * 8}_${form.isSwapped ? 'be' : 't'}`;
      case 'pointer': {
        const { isDisposed, native } = form.traits;
        if (!makesText) return 'void *';
        if (isDisposed && native && !this.isRemote) return native;
        return `${TEXT_TYPES[form.textUnit] ?? 'void *'}${isDisposed ? '!' : ''}`;
      }
      case 'record':
        return 'kind' in form.source
          ? this.types.parameter({ type: form.source, name: undefined }, true)
          : form.source;
      default:
        throw new DeclarationError(
          form.kind === 'opaque' ? form.problem : `koffi cannot pass '${nameOf(form)}'`,
        );
    }
  }
}
