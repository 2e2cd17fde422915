// Fakes in the library's process: its imports lead through gates to callbacks.
import { basename } from 'node:path';
import { platform, type Import, type ThreadGate } from '../../../native';
import { nativeType } from '../../values/forms/native-type';
import { CallbackSlot } from '../../values/memory/callback-slots';
import { isInCall, type Callback } from '../../values/memory/callbacks';
import type { CallContext } from '../../values/memory/placement';
import type { EndFake } from '../backend';
import { notImportedError } from './refusals';

interface Redirection {
  readonly real: bigint;
  readonly gate: ThreadGate;
  /** The last one runs. */
  readonly fakes: CallbackSlot[];
  readonly undo: () => void;
}

/** Both by library and name. Two library objects may stand for one file. */
const active = new Map<string, Redirection>();
/** A gate is never given up, because the library may have copied its address. It then leads to the real function. */
const gates = new Map<string, ThreadGate>();

export class Redirections {
  readonly #faked: string[] = [];

  constructor(
    private readonly path: string,
    private readonly context: CallContext,
  ) {}

  real(name: string): bigint {
    return active.get(this.#key(name))?.real ?? BigInt(this.#find(name).real);
  }

  add(name: string, run: Callback, type: unknown): EndFake {
    const key = this.#key(name);
    const lateness = `The library called the fake of ${name}() after its end.`;
    const slot = new CallbackSlot(this.context, run, nativeType(this.context.koffi, type), lateness, {
      isFake: true,
    });
    const { real, gate, fakes, undo } = active.get(key) ?? this.#redirect(name);
    fakes.push(slot);
    gate.lead(slot.address, real);
    this.#faked.push(name);
    return () => {
      fakes.splice(fakes.indexOf(slot), 1);
      gate.lead(fakes.at(-1)?.address ?? real, real);
      slot.retire();
      if (fakes.length === 0 && active.delete(key)) undo();
      this.#faked.splice(this.#faked.indexOf(name), 1);
      return this.#takeBypass(name);
    };
  }

  /** After a call. */
  assertNoneBypassed(): void {
    const complaint = isInCall() ? undefined : this.#faked.flatMap((name) => this.#takeBypass(name) ?? [])[0];
    if (complaint) throw new Error(complaint);
  }

  #takeBypass(name: string): string | undefined {
    const gate = gates.get(this.#key(name));
    if (!gate?.hasRefused()) return undefined;
    gate.forgetRefusals();
    return (
      `${basename(this.path)} called ${name}() on another thread, and got the real function. A fake runs only on ` +
      "the thread of a synchronous call, and neither in `fn.async` nor on the library's own threads. " +
      'Make the call synchronously, or restore the fake before that thread starts.'
    );
  }

  #redirect(name: string): Redirection {
    const [key, found] = [this.#key(name), this.#find(name)];
    const real = BigInt(found.real);
    const gate = gates.get(key) ?? platform().gateFor(real);
    if (!gate) throw new Error(`Cannot fake '${name}', because this process may not make code.`);
    gates.set(key, gate);
    gate.lead(real, real);
    gate.forgetRefusals();
    const redirection = { real, gate, fakes: [], undo: found.replace(Number(gate.address)) };
    active.set(key, redirection);
    return redirection;
  }

  #find(name: string): Import {
    const imports = platform().loader.importsOf(this.path);
    const found = imports.find(name);
    if (!found) throw notImportedError(name, imports);
    return found;
  }

  #key(name: string): string {
    return `${this.path}\0${name}`;
  }
}
