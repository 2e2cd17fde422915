import { show } from '../../base/options/rules';
import { isVoid, type FunctionForm, type Parameter } from '../forms/form';
import { bytesOf } from '../memory/bytes';
import type { Receipt } from '../memory/parcel';
import { BadValue, countError, subjectOf, variadicError, type Place } from './argument-errors';
import { wrapCallback } from './callbacks';
import { Packer, type Lend } from './packer';
import { Reader, type Lent } from './reader';
import { isPlainNumber, toScalar } from './scalars';
import type { Space } from './space';
import { writeBack } from './write-back';

/** For a function with `...`: what a type before a value means, and how koffi names it. */
export type ReadType = (type: unknown) => Parameter & { readonly koffiType: unknown };

/** Takes the arguments of one function to the library's process, and its result and its writes back. */
export class CallCodec {
  /** Whether the result is more than a number, an address or a string, which koffi makes. */
  readonly #readsResult: boolean;
  /** By parameter, the kinds of value that need no conversion. */
  readonly #plain: { number: boolean; address: boolean; string: boolean; view: boolean }[];
  readonly #places: Place[];

  constructor(
    private readonly space: Space,
    private readonly name: string,
    private readonly form: FunctionForm,
    private readonly pointers: boolean,
    private readonly readType?: ReadType,
  ) {
    const { kind } = form.result;
    this.#readsResult = kind === 'record' || (kind === 'pointer' && pointers);
    this.#places = form.parameters.map((parameter, index) => ({
      functionName: name,
      index,
      name: parameter.name,
    }));
    this.#plain = form.parameters.map(({ form: each, direction }) => ({
      number: each.kind === 'scalar' && each.family !== 'bool',
      address: each.kind === 'pointer' && !each.traits.isReference,
      string: each.kind === 'pointer' && direction === 'Input' && each.unit > 0 && !each.traits.isBstr,
      view: each.kind === 'pointer' && !space.isRemote && !this.#readsResult,
    }));
  }

  /** Most calls have only numbers, addresses and strings, and need nothing afterwards. */
  needsNothing(args: unknown[]): boolean {
    return !this.#readsResult && this.#arePlain(args);
  }

  /** Returns what to send, and a function that makes the result of the answer. */
  begin(args: unknown[]): [sent: unknown[], finish: (answer: unknown) => unknown] {
    const { space, form, pointers } = this;
    if (this.#arePlain(args)) {
      const reader = new Reader(space, space.life(), pointers);
      return [args, (answer) => reader.passed(answer, form.result)];
    }
    const packer = this.#pack(args);
    const life = space.life();
    const finish = (answer: unknown) => {
      const [result, addresses, overrun] = answer as Receipt;
      const reader = new Reader(space, life, pointers, new LentPieces(packer, addresses));
      writeBack(packer.loans, overrun, reader);
      reader.finish();
      return reader.passed(result, form.result);
    };
    return [packer.parcel, finish];
  }

  #arePlain(args: unknown[]): boolean {
    const plain = this.#plain;
    if (args.length !== plain.length) return false;
    for (let index = 0; index < args.length; index++) {
      const value = args[index];
      const takes = plain[index] as (typeof plain)[0];
      if (typeof value === 'number') {
        if (!takes.number || !isPlainNumber(value)) return false;
      } else if (typeof value === 'string') {
        if (!takes.string) return false;
      } else if (typeof value === 'bigint' || value === null) {
        if (!takes.address) return false;
      } else if (!takes.view || !ArrayBuffer.isView(value)) return false;
    }
    return true;
  }

  readonly #lend: Lend = (callback, form, subject) =>
    wrapCallback(this.space, callback, form, this.pointers, subject);

  #pack(args: unknown[]): Packer {
    const { parameters } = this.form;
    if (args.length < parameters.length) throw countError(this.name, parameters, args.length);
    const packer = new Packer(this.space, this.pointers, this.#lend);
    let place: Place | undefined;
    try {
      for (place of this.#places) packer.add(args[place.index], parameters[place.index] as Parameter, place);
      for (let index = parameters.length; this.readType && index < args.length; index += 2) {
        place = { functionName: this.name, index: index + 1 };
        this.#addVariadic(packer, args, place, this.readType);
      }
    } catch (error) {
      throw error instanceof BadValue && place ? error.explain(subjectOf(place), place.name) : error;
    }
    return packer;
  }

  #addVariadic(packer: Packer, args: unknown[], place: Place, readType: ReadType): void {
    const [type, value] = args.slice(place.index - 1);
    const typePlace = { ...place, index: place.index - 1 };
    let parameter;
    try {
      parameter = readType(type);
      if (isVoid(parameter.form)) throw new TypeError('It cannot be passed.');
    } catch (error) {
      throw variadicError(typePlace, `must be a known type, but it is ${show(type)}`, error);
    }
    if (place.index === args.length) throw variadicError(typePlace, 'is a type with no value after it');
    const { form, koffiType } = parameter;
    // C promotes a float. koffi extends the small integers itself.
    const isSingle = form.kind === 'scalar' && form.family === 'float' && form.size === 4;
    packer.addAsItIs(isSingle ? 'double' : koffiType);
    if (isSingle) packer.addAsItIs(Math.fround(Number(toScalar(value, form))));
    else packer.add(value, parameter, place);
  }
}

class LentPieces implements Lent {
  #texts: Set<number | undefined> | undefined;
  #regions: [address: number, bytes: Buffer][] | undefined;

  constructor(
    private readonly packer: Packer,
    private readonly addresses: readonly number[],
  ) {}

  bytesFrom(address: number): Buffer | undefined {
    this.#regions ??= this.packer.pieces.flatMap((piece, index): [number, Buffer][] => {
      const bytes =
        piece.kind === 'memory'
          ? (piece.after ?? piece.bytes)
          : piece.kind === 'buffer' && bytesOf(piece.bytes);
      return bytes ? [[this.addresses[index] as number, bytes]] : [];
    });
    let found: Buffer | undefined;
    // Of buffers that overlap, the one that goes on the longest.
    for (const [start, bytes] of this.#regions) {
      const left = start + bytes.length - address;
      if (start <= address && left >= (found?.length ?? 0)) found = bytes.subarray(address - start);
    }
    return found;
  }

  hasText(address: number): boolean {
    const { pieces, innerTexts } = this.packer;
    if (innerTexts.length === 0) return false;
    const isCopy = (index: number) =>
      Reflect.get(pieces[index] as object, 'origin') !== this.addresses[index];
    return (this.#texts ??= new Set(innerTexts.filter(isCopy).map((index) => this.addresses[index]))).has(
      address,
    );
  }
}
